"""The routing stage: what its two engines share."""
