package importance

import (
	"context"
	"math/rand/v2"
	"slices"
)

// This file has the pilot's checks of what the weights themselves cannot show. Each guards against a narrow interval
// around a wrong rate.

// checkIsolation makes sure that a trial's counts depend on no fades but those in its own weight. It runs the same
// random numbers twice, the second time with the fades of some trials taken away. The others must count the same.
// A block that averages over the run fails this, and so does a delay that carries a signal into the next trial.
func (p *Pilot) checkIsolation(ctx context.Context) error {
	// A regular pattern would miss a delay of its own period.
	unfaded := func(round int64, lane int) bool { return rand.NewPCG(uint64(round), uint64(lane)).Uint64()%2 == 0 }
	var counts [2]map[string][]float64
	watch := func(run int) func(*Meter, *round, *Tallies) {
		counts[run] = map[string][]float64{}
		return func(m *Meter, r *round, tallies *Tallies) {
			for lane := range r.parts {
				if !unfaded(r.number, lane) {
					counts[run][m.name] = append(counts[run][m.name], tallies[BitError].at(lane), tallies[Outage].at(lane), tallies[ExtraSlot].at(lane))
				}
			}
		}
	}
	const leastRounds = 16
	proposal, trials := p.fading(2*float64(p.draws)), max(p.stageTrials(), leastRounds*p.lanes)
	if _, err := p.run(ctx, proposal, trials, pilotSettings{watch: watch(0)}); err != nil {
		return err
	}
	if _, err := p.rerun(ctx, proposal, trials, pilotSettings{watch: watch(1), keepsTrueLaw: unfaded}); err != nil {
		return err
	}
	for name, first := range counts[0] {
		if !slices.Equal(first, counts[1][name]) {
			return fallback{"the fades of one trial change the errors of another, as through a delay or a block that averages over the run"}
		}
	}
	return nil
}

// checkCRC makes sure that wrong packets which pass a CRC cannot matter. No fade makes them likelier than CRCMiss, so a
// run may well see none. Yet each needs only one link to fade, where other errors need several.
func (p *Pilot) checkCRC(tried stage) error {
	const tolerated = 0.02
	var errored, singleFade float64
	for _, t := range tried.errored {
		errored += t.weight
		singleFade += t.weight * t.likeliestFade()
	}
	// singleFade/errored is how often one link fades enough to spoil a packet.
	if p.CRCMiss*singleFade/errored > tolerated*tried.erroredShare() {
		return fallback{"wrong packets that pass a CRC may matter at this rate, and fades do not bring them on; an ideal check has none"}
	}
	return nil
}

// likeliestFade estimates the probability of the trial's deepest fade, by the Chernoff bound.
func (t erroredTrial) likeliestFade() float64 {
	probability := 1.0
	for i, v := range t.variables {
		ratios := v.law.ratios(t.statistics[i])
		probability = min(probability, 1/slices.Max(ratios[:]))
	}
	return probability
}
