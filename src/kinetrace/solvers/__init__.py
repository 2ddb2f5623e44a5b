"""Assignment, flow, clustering and junction trees."""
