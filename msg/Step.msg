# In a bag only: one thing that the planner did. Its decisions follow it, on their own topics.

float64 time                 # s, as the planner's executive was told it
string kind                  # begin, decide, outcome, or the topic whose next message was taken in
string text                  # JSON: for begin the mission and settings; for an outcome that the time
                             # limit cut short, its plan
