"""What each assumption buys: a bound if a family holds, if only the tail goes on as it began, and from counts alone."""
