"""Reports from people and devices: filing, checking, merging and closing them."""
