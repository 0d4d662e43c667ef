# Changes stations, batteries or no-fly zones. Refusals appear on `notices`.

string event                 # as in an events file: add_batteries, close_station, add_no_fly
string details               # its value there, in YAML or JSON: "{station: north, type: quad, count: 2}"
string request_id            # optional; a repeat of an id is ignored
