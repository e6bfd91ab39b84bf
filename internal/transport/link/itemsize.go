package link

import (
	"errors"
	"fmt"
)

const (
	floatBytes   = 4
	complexBytes = 8
)

var errItemSize = errors.New("the sender's items have another size")

// itemSizeCheck finds the size of the sender's items: a message's bytes, over the step to the next header's index.
//
// A step that is too short for the expected size can have no other cause. One that is too long can be a loss,
// so it must come several times in a row, and before any step that fits.
type itemSizeCheck struct {
	// first and bytes are those of the last message.
	first uint64
	bytes int
	// suspect is the size that the last so many steps imply.
	suspect, steps int
	settled        bool
}

// convincingSteps make a loss unlikely. Queues fill up before they lose anything, so a stream begins without.
const convincingSteps = 3

func (c *itemSizeCheck) check(first uint64, bytes, itemBytes int) error {
	step, lastBytes := first-c.first, uint64(c.bytes)
	restarted := first <= c.first
	c.first, c.bytes = first, bytes
	if c.settled || restarted || lastBytes == 0 {
		return nil
	}
	if lastBytes%step != 0 {
		c.steps = 0
		return nil
	}
	implied := int(lastBytes / step)
	if implied != c.suspect {
		c.suspect, c.steps = implied, 0
	}
	c.steps++
	c.settled = implied >= itemBytes || c.steps == convincingSteps
	if c.settled && implied != itemBytes {
		return fmt.Errorf("%w, %d bytes and not %d; %s", errItemSize, implied, itemBytes, settingsFor(implied))
	}
	return nil
}

// doubt returns a warning for a stream that ended before its size was settled, or "".
func (c *itemSizeCheck) doubt(itemBytes int) string {
	if c.settled || c.steps == 0 {
		return ""
	}
	return fmt.Sprintf("either messages were lost, or the sender's items have %d bytes and not %d; then %s", c.suspect, itemBytes, settingsFor(c.suspect))
}

func settingsFor(itemBytes int) string {
	switch {
	case itemBytes%complexBytes == 0:
		return fmt.Sprintf("for complex items, set stream to samples and antennas to %d", itemBytes/complexBytes)
	case itemBytes%floatBytes == 0:
		return fmt.Sprintf("for floats, set stream to soft and antennas to %d", itemBytes/floatBytes)
	}
	return fmt.Sprintf("for bytes, set stream to bits and antennas to %d; convert other types to floats", itemBytes)
}
