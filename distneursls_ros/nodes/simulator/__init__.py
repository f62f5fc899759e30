"""The node that plays the robots' bases and sensors."""
