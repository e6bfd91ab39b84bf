package sweep

import (
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/format/results"
)

// correctionPrefix begins the fact that a block's result is another than in the first release. A record from that
// release lacks the fact, and so is neither resumed nor merged with newer ones.
const correctionPrefix = "correction of block "

func (r resolved) noteCorrections(corrected map[string]string) {
	for block, reason := range corrected {
		r[correctionPrefix+block] = reason
	}
}

// correction words a difference that is the correction of a result, and reports whether it is one.
func (d difference) correction(first, second string) (text string, ok bool) {
	station, block, ok := strings.Cut(d.what, correctionPrefix)
	if !ok || d.first != absent && d.second != absent {
		return "", false
	}
	reason, before := d.second, first
	if d.second == absent {
		reason, before = d.first, second
	}
	return "the result of " + station + "block " + block + " has been corrected (" + reason + "), but the counts " + before + " are from before that", true
}

// A testbed's results depend on how good the modem's receiver is. Those of an earlier one were not wrong, so they are
// kept, but no new trials are added to them.
const (
	receiverFact     = "revision of the OFDM receiver"
	receiverRevision = "2"
)

// onlyReceiverIsNewer reports whether a record lacks today's receiver, and otherwise only the settings that came with it.
func onlyReceiverIsNewer(differences []difference) bool {
	isReceiver := func(d difference) bool { return d.what == receiverFact }
	wasOtherwise := func(d difference) bool { return d.first != absent && !isReceiver(d) }
	return slices.ContainsFunc(differences, isReceiver) && !slices.ContainsFunc(differences, wasOtherwise)
}

// takeOverEarlierReceiver resumes a point that was measured with another receiver, and has these facts. If it needs more
// trials, it begins again, and its counts are set aside.
func (s *Sweep) takeOverEarlierReceiver(p, before *Point, facts resolved, stillWanted bool) {
	r := s.record
	if stillWanted && r.stopAt(before) == results.Unfinished {
		p.Superseded = before.total()
		s.restarted++
		return
	}
	*p = *before
	p.Changes = r.Resolved.changesTo(facts)
}

// Restarted returns how many points [Sweep.Resume] has begun again, because the receiver has changed since.
func (s *Sweep) Restarted() int { return s.restarted }
