package tags

// Idle marks a silent slot of a source that has nothing to send. A radio waits that slot out, where it would skip
// another. The value is the slot's length in nanoseconds, as an int64.
const Idle = "idle_ns"
