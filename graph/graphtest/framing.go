package graphtest

import (
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/graph"
)

// roundingTolerance allows for vector kernels, which may sum in another order at another length.
const roundingTolerance = 1e-4

// framings are the lengths that frames are cut into, in turn.
var framings = [][]int{{1}, {2, 7, 1, 3, 17, 5, 33}}

func (c Case) checkStreamFraming() error {
	if !c.Stream || len(c.Inputs) == 0 {
		return fmt.Errorf("%w without Case.Stream and inputs", errNotApplicable)
	}
	want, err := c.streamOf(c.Inputs)
	if err != nil {
		return err
	}
	for _, lengths := range framings {
		inputs := Inputs{}
		for key, frames := range c.Inputs {
			if inputs[key], err = reframe(frames, lengths); err != nil {
				return err
			}
		}
		got, err := c.streamOf(inputs)
		if err == nil {
			err = difference("", got, want, roundingTolerance)
		}
		if err != nil {
			return fmt.Errorf("with frames cut to lengths %v: %w", lengths, err)
		}
	}
	return nil
}

// streamOf runs the block, and returns its result without the frame boundaries.
func (c Case) streamOf(inputs Inputs) (map[string]any, error) {
	r, err := c.resultOf(inputs, true)
	if err != nil {
		return nil, err
	}
	streams := map[string]any{"Result": r.Result}
	for name, frames := range r.Outputs {
		if streams["output "+name], err = strands(frames); err != nil {
			return nil, err
		}
	}
	return streams, nil
}

func reframe(frames []graph.Frame, lengths []int) ([]graph.Frame, error) {
	var pieces []graph.Frame
	for _, frame := range frames {
		part := whole(frame)
		for left, i := part.Length, 0; left > 0 || i == 0; i++ {
			part.Length = min(left, lengths[i%len(lengths)])
			piece, err := cut(frame, part)
			if err != nil {
				return nil, err
			}
			piece.Head().Slot = 0
			pieces = append(pieces, piece)
			part.Position += part.Length
			left -= part.Length
		}
	}
	return pieces, nil
}

func (c Case) checkSingleLanes() error {
	if !c.Lanes || len(c.Inputs) == 0 {
		return fmt.Errorf("%w without Case.Lanes and inputs", errNotApplicable)
	}
	lanes := 0
	for _, frames := range c.Inputs {
		for _, frame := range frames {
			lanes = max(lanes, frame.Head().Lanes)
		}
	}
	if lanes < 2 {
		return errors.New("a case with Lanes needs input frames with several lanes")
	}
	together, err := c.resultOf(c.Inputs, true)
	if err != nil {
		return err
	}
	for lane := range lanes {
		if err := c.checkLane(lane, together.Outputs); err != nil {
			return fmt.Errorf("with lane %d alone: %w", lane, err)
		}
	}
	return nil
}

func (c Case) checkLane(lane int, together map[string][]graph.Frame) error {
	inputs, err := laneOf(c.Inputs, lane)
	if err != nil {
		return err
	}
	want, err := laneOf(together, lane)
	if err != nil {
		return err
	}
	alone, err := c.resultOf(inputs, true)
	if err != nil {
		return err
	}
	return difference("output ", alone.Outputs, want, roundingTolerance)
}

func laneOf(streams map[string][]graph.Frame, lane int) (map[string][]graph.Frame, error) {
	single := map[string][]graph.Frame{}
	for name, frames := range streams {
		single[name] = nil
		for _, frame := range frames {
			part := whole(frame)
			if part.Lanes > lane {
				part.Lane, part.Lanes = lane, 1
			} else if part.Lanes > 0 {
				return nil, fmt.Errorf("a frame of %s has only %d lanes", name, part.Lanes)
			}
			piece, err := cut(frame, part)
			if err != nil {
				return nil, err
			}
			single[name] = append(single[name], piece)
		}
	}
	return single, nil
}
