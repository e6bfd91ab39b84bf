package importance

import (
	"context"
	"errors"
	"fmt"

	"github.com/coopwave/coopwave/internal/experiment/stats"
)

// Pilot chooses how to sample one point, from runs that are not counted. Its plan depends on the seed alone.
type Pilot struct {
	// Run runs the graph serially for so many rounds, with the random streams of the seed and that chunk.
	Run  func(ctx context.Context, chunk uint64, rounds int64) error
	Seed uint64
	// Target is what the proposal is tuned for.
	Target
	// CRCMiss is the probability that the flowgraph's weakest CRC passes a wrong packet, or 0 if it has none.
	CRCMiss float64

	chunk uint64
	// These are known after the survey.
	lanes, trialBits int64
	variables, draws int
	mayHide          bool
}

// firstPilotChunk lies beyond every chunk of a sweep, so that the counted trials are independent of the plan.
const firstPilotChunk = 1 << 63

// fallback ends a pilot with the reason to sample plainly.
type fallback struct{ reason string }

func (f fallback) Error() string { return f.reason }

// Plan runs the pilot.
func (p *Pilot) Plan(ctx context.Context) (*Plan, error) {
	p.chunk, p.lanes = firstPilotChunk, 1
	proposal, err := p.propose(ctx)
	if plain, ok := errors.AsType[fallback](err); ok {
		return &Plan{PlainBecause: plain.reason}, nil
	}
	if err != nil {
		return nil, err
	}
	plan := &Plan{Proposal: proposal}
	if p.mayHide || p.CRCMiss > 0 {
		plan.CheckedFor = &Target{p.Meter, p.Event}
	}
	return plan, nil
}

func (p *Pilot) propose(ctx context.Context) (*Proposal, error) {
	if err := p.survey(ctx); err != nil {
		return nil, err
	}
	if err := p.checkRarity(ctx); err != nil {
		return nil, err
	}
	if err := p.checkIsolation(ctx); err != nil {
		return nil, err
	}
	proposal, err := p.tune(ctx, 0)
	if err != nil {
		return nil, err
	}
	tried, err := p.checkWeights(ctx, proposal)
	if err != nil {
		return nil, err
	}
	if err := p.checkCRC(tried); err != nil {
		return nil, err
	}
	if p.mayHide {
		return proposal, p.checkCauses(ctx, proposal, tried)
	}
	return proposal, nil
}

// stage is what one run of the pilot gave.
type stage struct {
	sampler *Sampler
	sums    stats.Weighted
	errored []erroredTrial
}

// erroredShare estimates the share of trials that have the event under the true law.
func (s stage) erroredShare() float64 {
	sum := 0.0
	for _, t := range s.errored {
		sum += t.weight
	}
	return sum / float64(s.sums.Trials)
}

// run takes new random numbers.
func (p *Pilot) run(ctx context.Context, proposal *Proposal, trials int64, settings pilotSettings) (stage, error) {
	p.chunk++
	return p.rerun(ctx, proposal, trials, settings)
}

// rerun takes the random numbers of the last run.
func (p *Pilot) rerun(ctx context.Context, proposal *Proposal, trials int64, settings pilotSettings) (stage, error) {
	s := stage{sampler: NewSampler(proposal, p.Seed, p.chunk)}
	s.sampler.pilotSettings = settings
	if settings.watch == nil {
		s.sampler.watch = func(m *Meter, r *round, tallies *Tallies) {
			for lane := range r.parts {
				if errors := tallies[p.Event].at(lane); errors > 0 && m.name == p.Meter {
					s.errored = append(s.errored, newErroredTrial(r, lane, errors))
				}
			}
		}
	}
	if err := p.Run(s.sampler.Attach(ctx), p.chunk, (trials+p.lanes-1)/p.lanes); err != nil {
		return stage{}, err
	}
	if s.sampler.unfit != "" {
		return stage{}, fallback{s.sampler.unfit}
	}
	s.sums = s.sampler.meters[p.Meter].weighted(p.Event)
	return s, nil
}

// plainly draws every trial from the true law. Its weights are still those that the proposal would give it.
func plainly(extraNoiseDB float64) pilotSettings {
	return pilotSettings{keepsTrueLaw: func(int64, int) bool { return true }, extraNoiseDB: extraNoiseDB}
}

// survey runs one round to learn what a trial is made of.
func (p *Pilot) survey(ctx context.Context) error {
	s, err := p.run(ctx, &Proposal{}, 1, pilotSettings{})
	if err != nil {
		return err
	}
	bits := s.sampler.meters[p.Meter].sums[BitError]
	p.lanes, p.trialBits = bits.trials, bits.chances
	p.draws = s.sampler.mostDraws
	p.mayHide = s.sampler.mayHide || s.sampler.fadesLittle && len(s.sampler.links) > 1
	for _, link := range s.sampler.links {
		p.variables += len(link.each)
	}
	if len(s.sampler.links) == 0 {
		return fallback{"no link of a fading_channel fades"}
	}
	return nil
}

// stageTrials is enough to fit the shares of every variable.
func (p *Pilot) stageTrials() int64 { return 512 * int64(1+p.variables) }

// largestStage allows short trials, which are cheap and each tell little, to be many.
func (p *Pilot) largestStage() int64 {
	const leastGrowth, mostTrials, mostBits = 16, 1 << 18, 1 << 23
	return max(leastGrowth*p.stageTrials(), min(mostTrials, mostBits/p.trialBits))
}

// fading returns the untuned proposal that fades about so many gains of a trial.
func (p *Pilot) fading(gains float64) *Proposal {
	return &Proposal{BroadFade: gains / (gains + float64(max(1, p.draws)))}
}

// tune fits the tuned part to the errors, stage by stage. Stages grow as the fit settles.
func (p *Pilot) tune(ctx context.Context, extraNoiseDB float64) (*Proposal, error) {
	const (
		mostStages    = 24
		fewestErrored = 80
		// From this power on, the fit is held back more by too few trials than by its distance.
		nearPower = 0.5
		// The fit has settled at this effective sample size for each variable.
		settledSize = 40
	)
	gains := 4.0
	fit, trials := p.fading(gains), p.stageTrials()
	for range mostStages {
		s, err := p.run(ctx, fit.widened(), trials, pilotSettings{extraNoiseDB: extraNoiseDB})
		if err != nil {
			return nil, err
		}
		canGrow := 2*trials <= p.largestStage()
		switch {
		case len(s.errored) >= fewestErrored:
			emphasis, power := emphasise(s.errored)
			fit = fit.refit(s.errored, emphasis).refit(s.errored, emphasis)
			if power >= nearPower && (!canGrow || s.sums.EffectiveSize() > float64(settledSize*(1+p.variables))) {
				return fit.widened(), nil
			}
			if power >= nearPower {
				trials *= 2
			}
		case fit.Tuned == nil && gains < 8*float64(p.draws):
			// With much diversity, nearly all gains must fade at once.
			gains *= 4
			fit = p.fading(gains)
		case canGrow:
			trials *= 2
		default:
			return nil, fallback{"even deep fades cause few errors"}
		}
	}
	return fit.widened(), nil
}

// checkRarity leaves errors to plain sampling if it finds them quickly.
func (p *Pilot) checkRarity(ctx context.Context) error {
	// With this effective sample size in so many trials, plain sampling reaches ±10% in about 6000.
	const trials, plenty = 512, 32
	s, err := p.run(ctx, &Proposal{}, trials, plainly(0))
	if err == nil && s.sums.EffectiveSize() >= plenty*float64(s.sums.Trials)/trials {
		return fallback{"errors are common enough"}
	}
	return err
}

// checkWeights tries the proposal until the weights show an effective sample size that can be judged.
func (p *Pilot) checkWeights(ctx context.Context, proposal *Proposal) (stage, error) {
	const enough, growth = 50, 4
	// Weighting a trial takes time too, so a smaller gain is none.
	const leastGain = 3
	for trials := p.stageTrials(); trials <= growth*p.largestStage(); trials *= growth {
		s, err := p.run(ctx, proposal, trials, pilotSettings{})
		switch {
		case err != nil:
			return stage{}, err
		case s.sums.EffectiveSize() < enough:
			continue
		case s.sums.Gain() < leastGain:
			return stage{}, fallback{"weighting would save few trials"}
		}
		return s, nil
	}
	return stage{}, fallback{fmt.Sprintf("the weights are degenerate: their effective sample size stayed under %d", enough)}
}
