# Changes stations, batteries, no-fly zones or the wind, or makes a simulated fault. Refusals appear on `notices`.

string event                 # any event of an events file, such as add_batteries or add_no_fly
string details               # its value there, in YAML or JSON: "{station: north, type: quad, count: 2}"
string request_id            # optional; a repeat of an id is ignored
