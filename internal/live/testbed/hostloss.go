package testbed

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/tdma"
)

// Warnings tells what the hosts have lost in the current or last run, and what would have been enough.
func (t *Testbed) Warnings() (warnings []string) {
	var causes []string
	for _, n := range t.Nodes {
		status := n.Status()
		for _, m := range status.Meters {
			if m.HostLost > 0 {
				warnings = append(warnings, fmt.Sprintf("%s: %d of %d packets are not counted, because a host lost bursts or was not listening in their trials",
					m.Name, m.HostLost, m.HostLost+m.Count.Packets))
			}
		}
		if late := status.count("late_bursts"); late > 0 {
			causes = append(causes, fmt.Sprintf("%s: %d of %d bursts were late; %s", n.Name, late, status.count("bursts"), t.adviseTurnaround(n, &status)))
		}
		if overflows := status.count("overflows"); overflows > 0 {
			causes = append(causes, fmt.Sprintf("%s: its host fell behind, and lost %d samples in %d overflows; lower rate_hz, or give it a faster host",
				n.Name, status.count("lost_samples"), overflows))
		}
		if underflows := status.count("underflows"); underflows > 0 {
			causes = append(causes, fmt.Sprintf("%s: its transmitter ran out of samples in %d underflows; lower rate_hz, or give it a faster host", n.Name, underflows))
		}
		if bad := status.count("bad_packets"); bad > 0 {
			causes = append(causes, fmt.Sprintf("%s: its radio has reported %d bad packets; check the cable to it", n.Name, bad))
		}
		if status.Behind {
			causes = append(causes, n.Name+": its host was held up, and had not got to the last packets when the run ended")
		}
		if status.Unlogged > 0 {
			causes = append(causes, fmt.Sprintf("%s: its log lacks %d entries, which came faster than they could be taken; lower rate_hz, or leave out --log-channels",
				n.Name, status.Unlogged))
		}
	}
	return append(warnings, causes...)
}

// count adds up the counts of that name over a node's blocks.
func (s *Status) count(name string) (total int64) {
	for _, block := range s.Blocks {
		for _, count := range block.Counts {
			if count.Name == name {
				total += count.Value
			}
		}
	}
	return total
}

func (s *Status) has(name string) bool {
	return slices.ContainsFunc(s.Blocks, func(block graph.Counters) bool {
		return slices.ContainsFunc(block.Counts, func(count graph.Count) bool { return count.Name == name })
	})
}

// adviseTurnaround names the setting with which the node's latest burst would have been in time.
func (t *Testbed) adviseTurnaround(n *Node, status *Status) string {
	// A margin is cut to whole microseconds, and must be above 0.
	shortfall := time.Duration(1-status.count("least_margin_us")) * time.Microsecond
	if !status.has("least_margin_us") {
		shortfall = 0
	}
	samples := int64(math.Ceil(shortfall.Seconds() * n.sink.RateHz))
	advice := func(name string, had time.Duration, setting string) string {
		if shortfall <= 0 {
			return fmt.Sprintf("its radio refused them, or needs more of a lead; raise the %s above %s", name, milliseconds(had))
		}
		return fmt.Sprintf("a %s of %s would have sufficed, in place of %s: %s", name, milliseconds(had+shortfall), milliseconds(had), setting)
	}
	if n.source == nil {
		had := time.Duration(n.sink.HeadStartNs)
		return advice("head start", had, fmt.Sprint("--set radio_sink.head_start_ns=", (had+shortfall).Nanoseconds()))
	}
	had := t.turnaroundSamples(n)
	setting := fmt.Sprint("turnaround_samples=", had+samples)
	if t.Plan != nil {
		setting = "--set live." + setting
	} else if slots, ok := t.turnaroundSlots(samples); ok {
		setting = fmt.Sprint("--set turnaround_slots=", slots)
	} else if had == 0 && shortfall <= 0 {
		return "its radio refused them; give the schedule more time before the station's turn"
	} else if had == 0 {
		return fmt.Sprintf("the latest needed %s more; give the schedule that much more time before the station's turn", milliseconds(shortfall))
	}
	return advice("turnaround", n.span(had), setting)
}

func milliseconds(d time.Duration) string {
	return fmt.Sprintf("%.1f ms", math.Ceil(d.Seconds()*1e4)/10)
}

func (n *Node) span(samples int64) time.Duration {
	return time.Duration(float64(samples) / n.radios()[0].RateHz * float64(time.Second))
}

// turnaroundSamples returns the time that a node has to answer, or 0 if that is written into a schedule by hand.
func (t *Testbed) turnaroundSamples(n *Node) (samples int64) {
	if t.Plan != nil {
		return t.plannedTurnaround
	}
	for _, modem := range blocksOf[*ofdm.Tx](n.Graph) {
		samples = max(samples, modem.block.Turnaround)
	}
	return samples
}

// turnaroundSlots returns the least value of the testbed's parameter turnaround_slots that adds so many samples.
func (t *Testbed) turnaroundSlots(more int64) (slots float64, ok bool) {
	number := func(name string) float64 {
		value, err := strconv.ParseFloat(loader.Spell(t.Values[name]), 64)
		if err != nil {
			return math.NaN()
		}
		return value
	}
	i := slices.IndexFunc(t.params, func(p *loader.Param) bool { return p.Name == "turnaround_slots" })
	slots = number("turnaround_slots") + math.Ceil(float64(more)/number("slot_samples"))
	if i < 0 || !(slots <= t.params[i].Max) {
		return 0, false
	}
	for _, choice := range t.params[i].Choices {
		if allowed, err := strconv.ParseFloat(choice, 64); err == nil && allowed >= slots {
			return allowed, true
		}
	}
	return slots, len(t.params[i].Choices) == 0
}

// longestPath bounds the time from a source's burst to the last that follows from it.
func (t *Testbed) longestPath() (total time.Duration) {
	for _, n := range t.Nodes {
		longest := t.turnaroundSamples(n)
		for _, phase := range blocksOf[*tdma.Tx](n.Graph) {
			longest = max(longest, phase.block.At)
		}
		total += n.span(longest)
	}
	return total
}
