# Muster with PostgreSQL. Put MUSTER_TOKEN and a POSTGRES_PASSWORD of your own in .env, then:
#
#   docker compose up -d
#   docker compose logs muster                  # the owner's link
#   docker compose exec muster muster doctor
#   docker compose cp muster:/data/backups .    # and keep them on another disk
#   docker compose run --rm -T muster restore - --replace < BACKUP.zip    # with muster stopped
name: muster

services:
  muster:
    build: .
    restart: unless-stopped
    init: true
    env_file: .env
    environment:
      MUSTER_DATABASE_URL: postgresql://muster@postgres/muster
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      # Whatever .env says for running outside Docker.
      MUSTER_DATA: /data
      MUSTER_BACKUPS: /data/backups  # or a folder of another disk, mounted under `volumes`
      MUSTER_HTTP: 0.0.0.0:8080
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - data:/data
    stop_grace_period: 30s
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: muster
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image opens only once it has made the database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, muster]
      interval: 3s
      retries: 40

volumes:
  data:
  postgres:
