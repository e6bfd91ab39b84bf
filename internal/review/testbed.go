package review

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

// station is the review of one radio's graph.
type station struct {
	*walk
	name string
	// hears are the stations that have a link to it.
	hears []*station
}

// Testbed reviews every station, with what the others send as its input. Its findings are in the order of the stations.
// Of a derived testbed it reviews the experiment, where a user can mend things, and gives that with the first station.
func Testbed(t *testbed.Testbed) (findings []Findings) {
	if t.Plan != nil {
		findings = make([]Findings, len(t.Nodes))
		findings[0].Warnings = append(Flowgraph(t.Experiment).Warnings, t.Plan.Warnings...)
		return findings
	}
	var stations []*station
	for _, n := range t.Nodes {
		stations = append(stations, &station{walk: newWalk(n.Graph), name: n.Name})
	}
	for _, to := range stations {
		for _, from := range stations {
			if from != to && slices.ContainsFunc(t.Air.Links, func(l air.Link) bool { return l.From == from.name && l.To == to.name }) {
				to.hears = append(to.hears, from)
			}
		}
	}
	// Each round takes the signals at least one hop further.
	for range stations {
		for _, s := range stations {
			s.listen()
		}
	}
	for _, s := range stations {
		s.checkOverlaps()
	}
	for i, s := range stations {
		findings = append(findings, s.findings(t.Nodes[i].Built))
	}
	return findings
}

func (s *station) listen() {
	s.heard = flow{onAir: true}
	for _, other := range s.hears {
		// A relay that has heard nobody yet has nothing to send.
		if sent := other.sent.first(); sent.name != "" || len(other.hears) == 0 {
			s.heard.signals = append(s.heard.signals, other.sent.signals...)
		}
	}
	s.follow()
}

// checkOverlaps compares each two bursts that this station hears or sends.
func (s *station) checkOverlaps() {
	involved := s.hears
	if len(s.hears) > 0 {
		involved = append(slices.Clip(involved), s)
	}
	for i, a := range involved {
		for _, b := range involved[:i] {
			earlier, later := b, a
			if a.sent.first().burst.start < b.sent.first().burst.start {
				earlier, later = a, b
			}
			later.compareBursts(earlier, s.name)
		}
	}
}

// compareBursts warns if this station's bursts run into those of one that starts no later.
func (s *station) compareBursts(other *station, listener string) {
	own, theirs := s.sent.first().burst, other.sent.first().burst
	if own.period == 0 || theirs.period == 0 || own.takesTurns && theirs.takesTurns {
		return
	}
	if own.period != theirs.period {
		s.warnAt(own.modem, "slot_samples", "%s has slots of %d samples and %s of %d, so their bursts drift into each other at %s; make both equal",
			s.name, own.period, other.name, theirs.period, listener)
		return
	}
	apart := own.start - theirs.start
	after, before := apart%own.period, own.period-apart%own.period
	aligned := min(after, before) <= own.slack
	samePackets := s.sent.first().name == other.sent.first().name
	switch {
	case !aligned && (after < theirs.length || before < own.length):
		s.warnAt(own.modem, own.startParam, "the bursts of %s overlap those of %s at %s: they start %d samples into a slot of %d, and the two last %d and %d; %s",
			s.name, other.name, listener, after, own.period, own.length, theirs.length, cureForOverlap(own, theirs))
	case aligned && own.sender == theirs.sender:
		s.warnAt(own.modem, "sender", "%s and %s send at once, both as sender %d, so %s cannot tell them apart; give each its own number",
			s.name, other.name, own.sender, listener)
	case aligned && own.turns > 0 && (own.sender-theirs.sender)%own.turns == 0:
		s.warnAt(own.modem, "max_senders", "%s and %s send at once as senders %d and %d, which share their pilots, so %s cannot tell them apart; raise max_senders",
			s.name, other.name, own.sender, theirs.sender, listener)
	case aligned && apart > own.slack && own.hops != theirs.hops && samePackets && !own.takesTurns && !theirs.takesTurns:
		s.warnAt(own.modem, own.startParam, "the bursts of %s overlap those that %s sends in a later slot, at %s; %s",
			s.name, other.name, listener, cureForOverlap(own, theirs))
	}
}

func cureForOverlap(own, theirs burst) string {
	if own.length+theirs.length > own.period {
		return fmt.Sprintf("raise slot_samples to %d or more", own.length+theirs.length+4*own.slack)
	}
	return fmt.Sprintf("start them from %d to %d samples into the slot", theirs.length, own.period-own.length)
}
