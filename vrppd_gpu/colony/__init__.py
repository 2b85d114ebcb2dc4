"""The default method's colony, and the pheromone interface that users' rules see."""
