"""The task engine, for passes, surveys and priorities."""
