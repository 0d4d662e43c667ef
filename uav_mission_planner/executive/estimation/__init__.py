"""What is learnt from telemetry: charge, wind, speed, and which pictures were taken."""
