"""The published methods' local searches. A scheme is one sweep of one move, and breaks no rule."""
