"""Roads from OpenStreetMap, and routes along them from Valhalla."""
