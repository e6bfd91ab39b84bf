package receive

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/spacetime"
)

// layOut checks that the looks fit their codes and each other, and finds the longest run of blocks over
// which none of their gains and reports changes. first is the first look that is not a silent slot.
func layOut(looks []Look) (first Look, layout spacetime.Layout, err error) {
	for i, look := range looks {
		if look.Size() == 0 {
			continue
		}
		if err := look.Check(); err != nil {
			return first, layout, err
		}
		blocks := look.Length / look.Code.Slots
		if first.Observation == nil {
			first, layout = look, spacetime.Layout{Lanes: look.Lanes, Blocks: blocks}
		} else if look.Lanes != layout.Lanes || blocks != layout.Blocks {
			return first, layout, fmt.Errorf("observation %d has %s, but an earlier one has %s; all must carry the same symbols",
				i+1, look.Describe(), first.Describe())
		}
		for j := range look.Senders {
			sender, slots := &look.Senders[j], look.Code.Slots
			report := &sender.Report
			layout.Hold = CommonHold(layout.Hold, &sender.Gain, slots)
			layout.Hold = CommonHold(layout.Hold, &report.Mix, slots)
			layout.Hold = CommonHold(layout.Hold, &report.SymbolNoise, slots)
			layout.Hold = CommonHold(layout.Hold, &report.AntennaNoise, slots)
		}
	}
	if layout.Hold == 0 {
		layout.Hold = layout.Blocks
	}
	return first, layout, nil
}

// Check reports whether the observation can be one of its code.
func (l Look) Check() error {
	if l.Length%l.Code.Slots != 0 {
		return fmt.Errorf("got %d symbols, which are not whole blocks of the %d that code %s sends; use the same code as the senders",
			l.Length, l.Code.Slots, l.Code.Name)
	}
	for i := range l.Senders {
		if columns := l.Senders[i].Columns(); columns != 0 && columns != l.Code.Columns {
			return fmt.Errorf("sender %d uses a space-time code of %d antennas, but this block expects %d (code %s); put an stbc_combiner with the sender's code before it, or change the code",
				i+1, columns, l.Code.Columns, l.Code.Name)
		}
	}
	return nil
}

// CommonHold returns the longest run of blocks that divides hold and over which the track stays the same.
// A hold of 0 stands for the whole frame. A track that changes within a block is read at its start.
func CommonHold[T any](hold int, track *stream.Track[T], blockLength int) int {
	if track.Empty() || track.Rows == 1 {
		return hold
	}
	if track.Hold%blockLength != 0 {
		return 1
	}
	for other := track.Hold / blockLength; other != 0; {
		hold, other = other, hold%other
	}
	return hold
}
