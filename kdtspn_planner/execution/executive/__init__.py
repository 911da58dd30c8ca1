"""The planner's side of a mission: sends plans, and acts on the follower's reports."""
