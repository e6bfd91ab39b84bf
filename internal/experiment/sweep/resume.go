package sweep

import (
	"fmt"
	"slices"
)

// Resume takes over the counts of an earlier run of the same experiment. The limits may have changed,
// and so may the points: new ones are measured, and those no longer asked for are kept as they are.
func (s *Sweep) Resume(old *Record) error {
	r := s.record
	differences := old.differences(r)
	if was, is := old.Share.String(), r.Share.String(); was != is {
		differences = append(differences, difference{"the share", was, is})
	}
	if len(differences) > 0 {
		return notResumable(differences)
	}
	wanted := byKey(s.wanted)
	var kept []*Point
	for _, before := range old.Points {
		p, stillWanted := wanted[before.key()]
		if !stillWanted {
			var err error
			if p, err = s.newPoint(before.Values); err != nil {
				return fmt.Errorf("the flowgraph no longer takes the saved point %s: %w", before, s.blameAxes(err))
			}
		}
		facts := old.resolvedAt(before)
		switch differences := facts.differences(r.resolvedAt(p)); {
		case onlyReceiverIsNewer(differences):
			s.takeOverEarlierReceiver(p, before, facts, stillWanted)
		case len(differences) > 0:
			return notResumable(differences)
		default:
			changes := p.Changes
			*p = *before
			p.Changes = changes
		}
		if stillWanted {
			p.Stop = r.stopAt(p)
		} else if p.begun() {
			kept = append(kept, p)
		}
	}
	r.Points = append(kept, s.wanted...)
	r.Runs = slices.Concat(old.Runs, r.Runs)
	return nil
}

func notResumable(differences []difference) error {
	return fmt.Errorf("the saved results are of another experiment:%s", list(differences, "there", "here"))
}
