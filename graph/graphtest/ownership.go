package graphtest

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"sync"

	"github.com/coopwave/coopwave/graph"
)

// In a real graph, whether a frame is shared, reused or recycled depends on a block's neighbours and on
// timing. The checks in this file force each case in turn.

func (c Case) checkInputUnchanged() error {
	b, err := newBench(c.New(), c.Inputs)
	if err != nil {
		return err
	}
	if _, err := b.run(context.Background(), true); err != nil {
		return err
	}
	for i, key := range b.keys {
		if err := difference(key, b.feeders[i].frames, numbered(c.Inputs[key]), 0); err != nil {
			return fmt.Errorf("the block wrote to a frame that others may be reading: %w", err)
		}
	}
	return nil
}

// checkInPlace lets the block reuse the frames of each input alone, and then those of all inputs.
func (c Case) checkInPlace() error {
	if len(c.Inputs) == 0 {
		return fmt.Errorf("%w to a source", errNotApplicable)
	}
	shared, err := c.resultOf(c.Inputs, true)
	if err != nil {
		return err
	}
	keys := slices.SortedFunc(maps.Keys(c.Inputs), compareKeys)
	choices := slices.Collect(slices.Chunk(keys, 1))
	if len(keys) > 1 {
		choices = append(choices, keys)
	}
	for _, unshared := range choices {
		reused, err := c.resultWithUnshared(unshared, leaveIntact)
		if err := failureOrDifference(err, reused, shared); err != nil {
			return fmt.Errorf("the result must be the same when Out.InPlace returns the input frame itself, but as the only reader of %v: %w", unshared, err)
		}
	}
	return nil
}

// checkInputNotKept overwrites each input frame as soon as the block has no right to it.
func (c Case) checkInputNotKept() error {
	if len(c.Inputs) == 0 {
		return fmt.Errorf("%w to a source", errNotApplicable)
	}
	keys := slices.Collect(maps.Keys(c.Inputs))
	intact, err := c.resultWithUnshared(keys, leaveIntact)
	if err != nil {
		return err
	}
	poisoned, err := c.resultWithUnshared(keys, poison)
	if err := failureOrDifference(err, poisoned, intact); err != nil {
		return fmt.Errorf("the block must copy what it keeps or sends on of an input, but with frames overwritten after Work: %w", err)
	}
	return nil
}

// resultWithUnshared runs the block as the only reader of some inputs.
func (c Case) resultWithUnshared(keys []string, afterUse func(graph.Frame)) (result, error) {
	block := c.New()
	b, err := newBench(block, c.Inputs)
	if err != nil {
		return result{}, err
	}
	for i, f := range b.feeders {
		f.unshared = slices.Contains(keys, b.keys[i])
		f.OnFree = func(frame any) (recycle bool) {
			afterUse(frame.(graph.Frame))
			// A later slot would hide what afterUse did.
			return false
		}
	}
	return c.resultOn(b, block, true)
}

// checkRecycledOutput overwrites each output frame when its reader is done, as the next block may.
func (c Case) checkRecycledOutput() error {
	intact, err := c.resultWithRecycled(leaveIntact)
	if err != nil {
		return err
	}
	poisoned, err := c.resultWithRecycled(poison)
	if err := failureOrDifference(err, poisoned, intact); err != nil {
		return fmt.Errorf("the block must set all of an output frame and keep no part of it, but with frames overwritten before they are recycled: %w", err)
	}
	return nil
}

// resultWithRecycled returns the result of a second run, in which even the first output frame is a
// recycled one.
func (c Case) resultWithRecycled(afterUse func(graph.Frame)) (result, error) {
	block := c.New()
	b, err := newBench(block, c.Inputs)
	if err != nil {
		return result{}, err
	}
	for _, output := range b.collectors {
		output.OnFree = func(frame any) (recycle bool) {
			afterUse(frame.(graph.Frame))
			return true
		}
	}
	if _, err := b.run(context.Background(), true); err != nil {
		return result{}, err
	}
	return c.resultOn(b, block, true)
}

// checkOutputUnchanged looks again, after the run, at the frames that the block sent with Out.Forward.
// A slow reader would see them only then.
func (c Case) checkOutputUnchanged() error {
	b, err := newBench(c.New(), c.Inputs)
	if err != nil {
		return err
	}
	var recycled sync.Map
	for _, output := range b.collectors {
		output.OnFree = func(frame any) (recycle bool) {
			recycled.Store(frame, true)
			return true
		}
	}
	if _, err := b.run(context.Background(), true); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(b.collectors)) {
		output := b.collectors[name]
		for i, original := range output.originals {
			if _, mayChange := recycled.Load(original); mayChange {
				continue
			}
			if err := difference(fmt.Sprintf("%s[%d]", name, i), clone(original), output.frames[i], 0); err != nil {
				return fmt.Errorf("the block changed a frame after sending it; get each from Out.Next: %w", err)
			}
		}
	}
	return nil
}

// failureOrDifference returns the error of the run that gave got, or else how got differs from want.
func failureOrDifference(runErr error, got, want result) error {
	if runErr != nil {
		return runErr
	}
	return difference("", got, want, 0)
}

func leaveIntact(graph.Frame) {}

// poisonInteger fits every integer type, and is neither a bit nor a likely count.
const poisonInteger = 0x55

// poison fills a frame with values that stand out in any result.
func poison(frame graph.Frame) {
	// Resize drops what the frame only borrows, and leaves the storage that its next user would write to.
	frame.Resize(frame.Head().Shape)
	poisonValue(reflect.ValueOf(frame).Elem())
}

// poisonValue follows no pointer, map or interface, because what those lead to may be shared.
func poisonValue(v reflect.Value) {
	switch {
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			poisonValue(v.Field(i))
		}
	case !v.CanSet():
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		storage := v.Slice(0, v.Cap())
		for i := range storage.Len() {
			poisonValue(storage.Index(i))
		}
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString("stale")
	case v.CanInt():
		v.SetInt(poisonInteger)
	case v.CanUint():
		v.SetUint(poisonInteger)
	case v.CanFloat():
		v.SetFloat(math.NaN())
	case v.CanComplex():
		v.SetComplex(cmplx.NaN())
	}
}
