"""Orders as users give them, and the itinerary that they come to."""
