"""What the columns of a planner's sheets mean: stops, loads, time windows and the fleet."""
