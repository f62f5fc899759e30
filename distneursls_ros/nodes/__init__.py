"""The rclpy adapters."""
