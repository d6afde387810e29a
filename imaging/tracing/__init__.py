"""From a levelled scan to molecules. `trace` runs segment, skeleton, route, refine, choose and judge."""
