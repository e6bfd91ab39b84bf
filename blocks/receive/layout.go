package receive

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

// layOut checks that the branches fit their codes and each other, and finds the longest run of blocks over
// which none of their gains and reports changes. first is the first branch that is not a silent slot.
func layOut(branches []branch) (first branch, layout spacetime.Layout, err error) {
	for i, in := range branches {
		if in.Size() == 0 {
			continue
		}
		if err := in.check(); err != nil {
			return first, layout, err
		}
		blocks := in.Length / in.code.Slots
		if first.Observation == nil {
			first, layout = in, spacetime.Layout{Lanes: in.Lanes, Blocks: blocks}
		} else if in.Lanes != layout.Lanes || blocks != layout.Blocks {
			return first, layout, fmt.Errorf("observation %d has %s, but an earlier one has %s; all must carry the same symbols",
				i+1, in.Describe(), first.Describe())
		}
		layout.Hold = mixture.CommonHold(in.Observation, layout.Hold, in.code.Slots)
	}
	if layout.Hold == 0 {
		layout.Hold = layout.Blocks
	}
	return first, layout, nil
}

// CheckCode reports whether an observation can be one of symbols in that space-time code.
func CheckCode(in *stream.Observation, code *spacetime.Code) error {
	first := findSignal(in, func(graph.Signal) bool { return true })
	return branch{in, first, code}.check()
}

func (in branch) check() error {
	code := in.code
	if in.Length%code.Slots != 0 {
		return fmt.Errorf("got %d symbols, which are not whole blocks of the %d that code %s sends; use the same code as the senders",
			in.Length, code.Slots, code.Name)
	}
	for i := range in.Senders {
		sender := &in.Senders[i]
		if columns := sender.Columns(); in.carriesWanted(sender) && columns != 0 && columns != code.Columns {
			return fmt.Errorf("sender %d uses a space-time code of %d antennas, but this block expects %d (code %s); put an stbc_combiner with the sender's code before it, or change the code",
				i+1, columns, code.Columns, code.Name)
		}
	}
	return nil
}
