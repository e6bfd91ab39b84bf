package graphtest

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"testing"

	"go.uber.org/goleak"

	"github.com/coopwave/coopwave/graph"
)

// Case is a block with typical input.
//
// Stream and Lanes cut frames apart, which takes the layout of the stream package: the items in a
// slice called Items, values that change more slowly in structs shaped like stream.Track, and any
// other slice with an element per lane. Results may differ by rounding, up to 1 part in 10⁴.
type Case struct {
	// New returns the block, set up the same way each time.
	New    func() graph.Block
	Inputs Inputs
	// Stream says that the block reads a stream: cutting frames shorter must not change the items
	// that it sends.
	Stream bool
	// Lanes says that the block treats lanes independently and draws no random numbers: each lane
	// alone must give what it gave beside the others.
	Lanes bool
	// Result, if set, returns a copy of what a block has found, such as the counts of a meter. It is
	// compared wherever the outputs are, except between lanes.
	Result func(graph.Block) any
}

// Check tests, each as a subtest, that the block
//
//   - does not write to its input, or read it after Work has returned,
//   - gives the same result whether or not [graph.Out.InPlace] reuses an input frame,
//   - sets all of each output frame, and leaves it alone once it is sent,
//   - gives the same result in a second run, and in a serial run as in a concurrent one,
//   - gives the same result however its input is framed, where the case says so,
//   - passes silent frames without failing,
//   - shuts down at the end of the stream and when cancelled, leaving no goroutine,
//   - allocates nothing once it is warm.
//
// A fault shows only if it changes a result. So give several frames that differ, and fill in what
// they carry beside their items, such as reports and tags.
//
// Goroutines and allocations are counted for the whole process, so do not call Check from a parallel
// test.
func Check(t *testing.T, c Case) {
	t.Helper()
	if _, err := c.resultOf(c.Inputs, true); err != nil {
		t.Fatal(err)
	}
	for _, duty := range duties {
		t.Run(duty.name, func(t *testing.T) {
			err := duty.check(c)
			if errors.Is(err, errNotApplicable) {
				t.Skip(err)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
}

var errNotApplicable = errors.New("does not apply")

var duties = []struct {
	name  string
	check func(Case) error
}{
	{"input unchanged", Case.checkInputUnchanged},
	{"input reused in place", Case.checkInPlace},
	{"input not kept", Case.checkInputNotKept},
	{"recycled output", Case.checkRecycledOutput},
	{"output unchanged", Case.checkOutputUnchanged},
	{"second run", Case.checkSecondRun},
	{"concurrent run", Case.checkConcurrentRun},
	{"stream framing", Case.checkStreamFraming},
	{"single lanes", Case.checkSingleLanes},
	{"silent frames", Case.checkSilentFrames},
	{"end of stream", Case.checkEndOfStream},
	{"cancellation", Case.checkCancellation},
	{"allocation", Case.checkAllocation},
}

// result is all that a run shows of a block.
type result struct {
	Outputs map[string][]graph.Frame
	Result  any
}

func (c Case) resultOf(inputs Inputs, serial bool) (result, error) {
	block := c.New()
	b, err := newBench(block, inputs)
	if err != nil {
		return result{}, err
	}
	return c.resultOn(b, block, serial)
}

func (c Case) resultOn(b *bench, block graph.Block, serial bool) (result, error) {
	outputs, err := b.run(context.Background(), serial)
	if err != nil {
		return result{}, err
	}
	r := result{Outputs: outputs}
	if c.Result != nil {
		r.Result = c.Result(block)
	}
	return r, nil
}

func (c Case) checkSecondRun() error {
	block := c.New()
	var results [2]result
	for i := range results {
		// Fresh inputs keep a write to them from being blamed on Start.
		b, err := newBench(block, c.Inputs)
		if err != nil {
			return err
		}
		results[i], err = c.resultOn(b, block, true)
		if err != nil {
			return fmt.Errorf("run %d: %w", i+1, err)
		}
	}
	return difference("Start must reset all that the block remembers, but in the second run ", results[1], results[0], 0)
}

func (c Case) checkConcurrentRun() error {
	serial, serialErr := c.resultOf(c.Inputs, true)
	concurrent, concurrentErr := c.resultOf(c.Inputs, false)
	if err := errors.Join(serialErr, concurrentErr); err != nil {
		return err
	}
	return difference("results must depend on input, parameters and Env.Rand alone, but in a concurrent run ", concurrent, serial, 0)
}

// checkSilentFrames tries both kinds of silence: that of a Delay, which has no shape at all, and that
// of a sender, which keeps its lanes.
func (c Case) checkSilentFrames() error {
	if len(c.Inputs) == 0 {
		return fmt.Errorf("%w to a source", errNotApplicable)
	}
	inputs := Inputs{}
	for key, frames := range c.Inputs {
		inputs[key] = nil
		for _, frame := range frames {
			shapeless, empty, next := newLike(frame), newLike(frame), clone(frame)
			shapeless.Resize(graph.Shape{})
			empty.Resize(frame.Head().WithLength(0))
			next.Head().Slot = 0
			inputs[key] = append(inputs[key], shapeless, next, empty)
		}
	}
	if _, err := c.resultOf(inputs, true); err != nil {
		return fmt.Errorf("with frames of length 0 between the others: %w", err)
	}
	return nil
}

func (c Case) checkEndOfStream() error {
	return leakless(func() error {
		_, err := c.resultOf(c.Inputs, false)
		return err
	})
}

func (c Case) checkCancellation() error {
	b, err := newBench(c.New(), c.Inputs)
	if err != nil {
		return err
	}
	return leakless(func() error {
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		err := b.runEndlessly(ctx, false, func(count int) error {
			// By then the queues have filled, so the block has been at work.
			if count == 2*SourceFrames {
				cancel()
			}
			return nil
		})
		// A failure of Stop comes joined to the cause.
		if _, failed := errors.AsType[*graph.BlockError](err); failed || !errors.Is(err, context.Canceled) {
			return err
		}
		return nil
	})
}

func leakless(run func() error) error {
	before := goleak.IgnoreCurrent()
	if err := run(); err != nil {
		return err
	}
	if err := goleak.Find(before); err != nil {
		return fmt.Errorf("the block must end its goroutines in Stop: %w", err)
	}
	return nil
}

// allocationWindows is how many chances a block gets. One window without allocation passes, so
// warming up and the Go runtime's own work do no harm. Each is as long as all before it, so a slice
// that keeps growing is caught in every one.
const allocationWindows = 6

func (c Case) checkAllocation() error {
	b, err := newBench(c.New(), c.Inputs)
	if err != nil {
		return err
	}
	boundary := 2 * SourceFrames
	for _, frames := range c.Inputs {
		boundary = max(boundary, 2*len(frames))
	}
	var stats runtime.MemStats
	var allocations uint64
	windows := -1
	err = b.runEndlessly(context.Background(), true, func(count int) error {
		if count < boundary {
			return nil
		}
		before := stats.Mallocs
		runtime.ReadMemStats(&stats)
		allocations = stats.Mallocs - before
		boundary *= 2
		windows++
		if allocations == 0 || windows == allocationWindows {
			return graph.ErrDone
		}
		return nil
	})
	switch {
	case err != nil:
		return fmt.Errorf("with the input repeated: %w", err)
	case windows == allocationWindows && allocations > 0:
		// The last window ran from boundary/4 to boundary/2.
		return fmt.Errorf("the block allocated %d times in %d frames when warm; keep scratch space in its struct", allocations, boundary/4)
	case windows < 1 || allocations > 0:
		return fmt.Errorf("%w: the block ends before it is warm", errNotApplicable)
	}
	return nil
}
