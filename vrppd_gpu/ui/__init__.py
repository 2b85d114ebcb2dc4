"""The planner's screen, which `vrppd ui` serves to a browser on the same machine."""
