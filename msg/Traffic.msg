# Other aircraft, from any receiver. Send each about once a second; repeats are harmless.

TrafficReport[] reports
