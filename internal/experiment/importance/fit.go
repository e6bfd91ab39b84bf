package importance

import (
	"maps"
	"math"
	"slices"
)

// erroredTrial is a trial of the pilot that had the event.
type erroredTrial struct {
	errors, weight float64
	variables      []*variable
	statistics     []float64
}

func newErroredTrial(r *round, lane int, errors float64) erroredTrial {
	t := erroredTrial{errors: errors, weight: r.weight(lane)}
	for i, d := range r.draws {
		t.variables = append(t.variables, d.variable)
		t.statistics = append(t.statistics, r.statistic(i, lane))
	}
	return t
}

// emphasise returns each trial's (w·e)^power, for the largest power up to 1 that still leaves many trials with a say.
// A lower power moves the fit only part of the way, where a few trials would otherwise decide it.
func emphasise(trials []erroredTrial) (emphasis []float64, power float64) {
	const (
		leastSay = 60
		step     = 0.85
		// At this power even weights 90 orders of magnitude apart count alike.
		leastPower = 0.002
	)
	emphasis = make([]float64, len(trials))
	for power = 1; ; power *= step {
		sum, squares := 0.0, 0.0
		for i, t := range trials {
			emphasis[i] = math.Pow(t.weight*t.errors, power)
			sum += emphasis[i]
			squares += emphasis[i] * emphasis[i]
		}
		if sum*sum > leastSay*squares || power < leastPower {
			return emphasis, power
		}
	}
}

// account holds one variable's side of a fit.
type account struct {
	*variable
	old, credit Shares
}

// refit moves the tuned part towards the law of the gains given an error, which is the cross-entropy method.
// It takes one step of expectation-maximisation.
func (p *Proposal) refit(trials []erroredTrial, emphasis []float64) *Proposal {
	// The slice keeps an order, so that sums over it are always rounded alike.
	var accounts []*account
	byVariable := map[*variable]*account{}
	for i, t := range trials {
		for j, v := range t.variables {
			if byVariable[v] == nil {
				byVariable[v] = &account{variable: v, old: p.shares(v.name)[tunedPart]}
				accounts = append(accounts, byVariable[v])
			}
			byVariable[v].add(t.statistics[j], emphasis[i])
		}
	}
	accounts = slices.DeleteFunc(accounts, func(a *account) bool { return a.credit.total() == 0 })
	next := &Proposal{BroadFade: p.BroadFade, Tuned: map[string]Shares{}}
	maps.Copy(next.Tuned, p.Tuned)
	for _, a := range accounts {
		next.Tuned[a.name] = a.hedged(accounts)
	}
	return next
}

// add credits each depth with the probability that the value came from it.
func (a *account) add(statistic, emphasis float64) {
	ratios := a.law.ratios(statistic)
	scale := emphasis / a.old.mix(&ratios)
	for depth, share := range a.old {
		a.credit[depth] += scale * share * ratios[depth]
	}
}

// hedged returns the variable's new shares. Errors often have several causes, such as a fade on either hop of a relay.
// If the fit lost one by chance, no later trial would bring it back, and the rate would lack it. So each variable also
// takes after the others of its law, and keeps a little of every depth.
func (a *account) hedged(all []*account) Shares {
	const fromOthers, fromEveryDepth = 0.15, 0.03
	var pooled Shares
	for _, other := range all {
		if *other.law == *a.law {
			pooled = pooled.plus(1, other.credit.normalised())
		}
	}
	pooled = pooled.normalised()
	// However little the fit fades, every depth keeps a share from which it can rise again.
	const leastFade = 0.01
	everyDepth := evenShares(max(leastFade, 1-pooled[0]))
	return Shares{}.plus(1-fromOthers-fromEveryDepth, a.credit.normalised()).plus(fromOthers, pooled).plus(fromEveryDepth, everyDepth)
}

func (s Shares) plus(factor float64, other Shares) Shares {
	for depth, share := range other {
		s[depth] += factor * share
	}
	return s
}

func (s *Shares) normalised() (n Shares) {
	total := s.total()
	for depth, share := range s {
		n[depth] = share / total
	}
	return n
}

// widened hands most of each depth's share to all shallower ones, the nearest most. A fade that is drawn too often
// only wastes a trial, but one that is drawn too rarely gets a large weight. Those are the shallow ones, in which
// only strong noise causes an error.
func (p *Proposal) widened() *Proposal {
	// This moves the mean by 1.4 depths, or about one standard deviation of the statistic.
	const handedOn, passedFurther = 0.9, 0.35
	next := &Proposal{BroadFade: p.BroadFade, Tuned: maps.Clone(p.Tuned)}
	for name, shares := range p.Tuned {
		carried := 0.0
		for depth := depths - 1; depth > 0; depth-- {
			own := shares[depth]
			shares[depth] = (1-handedOn)*own + (1-passedFurther)*carried
			carried = handedOn*own + passedFurther*carried
		}
		shares[0] += carried
		next.Tuned[name] = shares
	}
	return next
}
