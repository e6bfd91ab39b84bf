package testbed

import (
	"context"
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/tdma"
	"github.com/coopwave/coopwave/sdr"
)

// Meters returns the counts of the current or last run.
func (t *Testbed) Meters() (meters []Meter) {
	for _, n := range t.Nodes {
		meters = append(meters, n.Status().Meters...)
	}
	return meters
}

// CheckMeasurable reports why [Testbed.Measure] might not end, might disturb its copies, or would count trials
// that are not independent.
func (t *Testbed) CheckMeasurable() error {
	var meters []named[*live.Meter]
	clocked := 0
	for _, n := range t.Nodes {
		if n.source == nil && !n.leads && len(blocksOf[*live.Source](n.Graph)) == 0 {
			return fmt.Errorf("%s has no live_source, so a sweep cannot tell it when to end", n.Name)
		}
		for _, b := range blocksOf[graph.External](n.Graph) {
			switch b.block.(type) {
			case *sdr.Source, *sdr.Sink:
			default:
				return fmt.Errorf("block %q of %s uses %s, and a sweep runs many copies of the testbed; remove the block", b.name, n.Name, b.block.Uses())
			}
		}
		meters = append(meters, blocksOf[*live.Meter](n.Graph)...)
		if n.measures {
			clocked += len(blocksOf[*meter.Errors](n.Graph))
		}
	}
	if t.Plan != nil && clocked == 0 {
		return errors.New("a sweep needs an error_meter to count with; add one")
	}
	if counted := len(meters) + clocked; counted == 0 || counted != len(t.Meters()) {
		return errors.New("a testbed is swept by its live_meter blocks; it needs at least one, and no other kind of meter")
	}
	for _, link := range t.Air.Links {
		for _, m := range meters {
			if !t.job.OnRadios && link.Fades() && (link.RedrawBursts == 0 || m.block.PerTrial%link.RedrawBursts != 0) {
				return fmt.Errorf("the fading of %s -> %s would outlast a trial, and the intervals would be too narrow; "+
					"set its redraw_bursts to a divisor of the %d packets in a trial", link.From, link.To, m.block.PerTrial)
			}
		}
	}
	return nil
}

// Measure runs so many trials within this process, in virtual time. [Testbed.Meters] then has the counts.
func (t *Testbed) Measure(ctx context.Context, seed, chunk uint64, trials int64) error {
	t.setTrials(trials)
	// No node is stopped early, since how far it had got would depend on the machine.
	return t.runHere(ctx, graph.RunOptions{Seed: seed, Chunk: chunk}, func(*Node) bool { return true })
}

func (t *Testbed) setTrials(trials int64) {
	for _, n := range t.Nodes {
		for _, b := range blocksOf[*tdma.Clock](n.Graph) {
			b.block.Trials = trials
		}
		for _, b := range blocksOf[*live.Source](n.Graph) {
			if !b.block.Ticks.Connected() {
				b.block.SetTrials(trials)
			}
		}
		for _, b := range blocksOf[*live.Meter](n.Graph) {
			b.block.SetTrials(trials)
		}
	}
}
