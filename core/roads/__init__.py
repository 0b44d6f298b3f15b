"""Routes along roads, from Valhalla, and the import that builds its network and the map."""
