FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/muster UV_COMPILE_BYTECODE=1
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
RUN uv sync --locked --no-dev --extra roads --no-install-project
COPY config config
COPY storage storage
COPY core core
COPY bot bot
RUN uv sync --locked --no-dev --extra roads --no-editable

FROM python:3.12-slim
# osmium's wheel links to the system's expat.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 10001 muster && install -d -o muster -m 700 /data
COPY --from=build /opt/muster /opt/muster
ENV PATH=/opt/muster/bin:$PATH MUSTER_DATA=/data MUSTER_HTTP=0.0.0.0:8080
# A proxy on the host, or in another container, arrives from one of Docker's own networks.
ENV FORWARDED_ALLOW_IPS=127.0.0.1,::1,172.16.0.0/12,192.168.65.0/24
USER muster
WORKDIR /data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["muster"]
CMD ["run"]
