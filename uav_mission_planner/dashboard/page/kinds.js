// The page's policy for each kind of mission. `dwell` is a new target's, if targets have one, and
// `wanted` writes its choice of a sensor as the mission file would.
export const KINDS = {
  monitor: { revisits: true },
  surveil: { revisits: true, dwell: 60, wanted: (sensor) => ({ [sensor]: { affinity: 1 } }) },
  collect: { dwell: 10, hasValue: true, wanted: (sensor, value) => ({ [sensor]: { value } }) },
  cooperate: { dwell: 60, wanted: (sensor) => [sensor] },
};
