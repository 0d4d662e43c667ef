# For `ros2 bag record` and `ros2 bag play`, as --qos-profile-overrides-path. Without it, the latched
# topics replay as volatile. Put your namespace before each name, if you use one.
/fleet/telemetry: {reliability: best_effort, durability: volatile, history: keep_last, depth: 500}
/fleet/assignments: {reliability: reliable, durability: volatile, history: keep_last, depth: 500}
/fleet/assignment_status: {reliability: reliable, durability: volatile, history: keep_last, depth: 500}
/fleet/status: {reliability: reliable, durability: transient_local, history: keep_last, depth: 1}
/targets/updates: {reliability: reliable, durability: volatile, history: keep_last, depth: 500}
/mission/updates: {reliability: reliable, durability: volatile, history: keep_last, depth: 500}
/traffic: {reliability: best_effort, durability: volatile, history: keep_last, depth: 500}
/plan: {reliability: reliable, durability: transient_local, history: keep_last, depth: 1}
/notices: {reliability: reliable, durability: transient_local, history: keep_last, depth: 200}
/markers: {reliability: reliable, durability: transient_local, history: keep_last, depth: 1}
/diagnostics: {reliability: reliable, durability: volatile, history: keep_last, depth: 500}
/operator/commands: {reliability: reliable, durability: volatile, history: keep_last, depth: 500}
/planner/steps: {reliability: reliable, durability: volatile, history: keep_last, depth: 500}
