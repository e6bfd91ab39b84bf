//go:build linux

package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// benchmark is one row of a table.
type benchmark struct {
	name string
	// unit is what the rates count, per second.
	unit string
	// cores holds for both sides.
	cores int
	ours  workload
	// peers are what our rate is set against. The fastest one counts.
	peers []peer
}

// workload is work for a coopwave binary.
type workload struct {
	rate measurement
	// lanes finds how many packets it works on side by side.
	lanes func(on bench) (int, error)
}

func inLanes(lanes int, rate measurement) workload {
	return workload{rate, func(bench) (int, error) { return lanes, nil }}
}

// peer is another way to do a benchmark's work.
type peer struct {
	name string
	rate measurement
}

type table struct {
	title      string
	layout     layout
	benchmarks []benchmark
}

// layout is the columns that follow a row's case, cores and lanes.
type layout struct {
	headings []string
	measure  func(b benchmark, on bench, o options) (cells []string, err error)
}

var (
	againstGNURadio  = layout{[]string{"Coopwave", "GNU Radio", "GNU Radio's block", "Ratio", "AVX2", "Pure Go"}, gnuradioCells}
	againstOldBinary = layout{[]string{"New", "Old", "New / old", "Range over the turns"}, oldBinaryCells}
	ratioOnly        = layout{[]string{"Ratio"}, ratioCells}
	rateOnly         = layout{[]string{"Coopwave"}, rateCells}
	rateAtEachLevel  = layout{[]string{"Coopwave", "AVX2", "Pure Go"}, levelCells}
)

func (t table) header() string {
	headings := append([]string{"Case", "Cores", "Lanes"}, t.layout.headings...)
	return markdownRow(headings) + strings.Repeat("|---", len(headings)) + "|\n"
}

func markdownRow(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func (t table) print(out io.Writer, o options) error {
	fmt.Fprintf(out, "\n## %s\n\n%s", t.title, t.header())
	for _, b := range t.benchmarks {
		on := bench{binary: o.binary, cores: b.cores}
		lanes, err := b.ours.lanes(on)
		if err != nil {
			return fmt.Errorf("%s: %w", b.name, err)
		}
		cells, err := t.layout.measure(b, on, o)
		if err != nil {
			return fmt.Errorf("%s: %w", b.name, err)
		}
		fmt.Fprint(out, markdownRow(append([]string{b.name, fmt.Sprint(b.cores), fmt.Sprint(lanes)}, cells...)))
	}
	return nil
}

// takeTurns returns the rates of each side. The sides alternate, so that a change in the machine's load meets all.
func takeTurns(on bench, repeats int, sides ...measurement) ([][]float64, error) {
	rates := make([][]float64, len(sides))
	for range repeats {
		for side, measure := range sides {
			rate, err := measure(on)
			if err != nil {
				return nil, err
			}
			rates[side] = append(rates[side], rate)
		}
	}
	return rates, nil
}

// comparison holds our median rate and that of the fastest peer.
type comparison struct {
	ours, peer float64
	peerName   string
}

func (b benchmark) compare(on bench, repeats int) (comparison, error) {
	sides := []measurement{b.ours.rate}
	for _, p := range b.peers {
		sides = append(sides, p.rate)
	}
	rates, err := takeTurns(on, repeats, sides...)
	if err != nil {
		return comparison{}, err
	}
	c := comparison{ours: median(rates[0])}
	for i, p := range b.peers {
		if rate := median(rates[1+i]); rate > c.peer {
			c.peer, c.peerName = rate, p.name
		}
	}
	return c, nil
}

func gnuradioCells(b benchmark, on bench, o options) ([]string, error) {
	c, err := b.compare(on, o.repeats)
	if err != nil {
		return nil, err
	}
	lower, err := b.lowerLevels(on)
	return append([]string{b.spell(c.ours), b.spell(c.peer), c.peerName, threeDigits(c.ours/c.peer) + "x"}, lower...), err
}

func ratioCells(b benchmark, on bench, o options) ([]string, error) {
	c, err := b.compare(on, o.repeats)
	return []string{fmt.Sprintf("%.2f", c.ours/c.peer)}, err
}

func rateCells(b benchmark, on bench, o options) ([]string, error) {
	c, err := b.compare(on, o.repeats)
	return []string{b.spell(c.ours)}, err
}

func levelCells(b benchmark, on bench, o options) ([]string, error) {
	cells, err := rateCells(b, on, o)
	if err != nil {
		return nil, err
	}
	lower, err := b.lowerLevels(on)
	return append(cells, lower...), err
}

// lowerLevels measures our side once with AVX2 and once in pure Go.
func (b benchmark) lowerLevels(on bench) (cells []string, err error) {
	for _, level := range []string{"avx2", "off"} {
		on.simd = level
		rate, err := b.ours.rate(on)
		if err != nil {
			return nil, err
		}
		cells = append(cells, threeDigits(rate/1e6))
	}
	return cells, nil
}

// oldBinaryCells also gives the least and greatest ratio of one turn, which show how much is noise.
func oldBinaryCells(b benchmark, on bench, o options) ([]string, error) {
	withOldBinary := func(on bench) (float64, error) {
		on.binary = o.old
		return b.ours.rate(on)
	}
	rates, err := takeTurns(on, o.repeats, b.ours.rate, withOldBinary)
	if err != nil {
		return nil, err
	}
	newRates, oldRates := rates[0], rates[1]
	ratios := make([]float64, o.repeats)
	for turn := range ratios {
		ratios[turn] = newRates[turn] / oldRates[turn]
	}
	return []string{
		b.spell(median(newRates)),
		b.spell(median(oldRates)),
		fmt.Sprintf("%.2f", median(newRates)/median(oldRates)),
		fmt.Sprintf("%.2f to %.2f", slices.Min(ratios), slices.Max(ratios)),
	}, nil
}

func (b benchmark) spell(rate float64) string { return threeDigits(rate/1e6) + " M" + b.unit + "/s" }

func threeDigits(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
