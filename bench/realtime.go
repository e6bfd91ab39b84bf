//go:build linux

package main

import (
	"fmt"
	"io"
	"regexp"
	"slices"
)

// These are live_df_alamouti's, in samples.
const (
	slotSamples  = 13632
	burstSamples = 6688
	packetBits   = 4224
)

// realTimeCase is live_df_alamouti with --real-time: the air and four stations on two cores.
type realTimeCase struct {
	rateHz          float64
	turnaroundSlots int
}

// realTimeCases returns those whose name is wanted.
func realTimeCases(wanted *regexp.Regexp) []realTimeCase {
	all := []realTimeCase{{1e6, 2}, {4e6, 20}, {8e6, 41}}
	return slices.DeleteFunc(all, func(c realTimeCase) bool { return !wanted.MatchString(c.name()) })
}

func (c realTimeCase) name() string {
	return fmt.Sprintf("real time at %g MS/s, turnaround %.0f ms", c.rateHz/1e6, c.milliseconds(c.turnaroundSamples()))
}

// turnaroundSamples counts from the start of the source's burst to that of the relays'.
func (c realTimeCase) turnaroundSamples() float64 {
	return (float64(c.turnaroundSlots) + 0.5) * slotSamples
}

func (c realTimeCase) milliseconds(samples float64) float64 { return 1000 * samples / c.rateHz }

// realTimeTally sums over both relays and all runs. The delays, in milliseconds, have one value for each.
type realTimeTally struct {
	bursts, late, received, lost float64
	medianDelays, p99Delays      []float64
}

func (c realTimeCase) run(on bench, tally *realTimeTally) error {
	const seconds = 4
	whole, err := on.wholeTestbed("live_df_alamouti", withSettings([]string{"--real-time"}, []string{
		fmt.Sprint("rate_hz=", c.rateHz),
		fmt.Sprint("turnaround_slots=", c.turnaroundSlots),
		fmt.Sprint("bits=", packetBits*int(seconds*c.rateHz/slotSamples)),
	})...)
	if err != nil {
		return err
	}
	// A relay's delay is the time that it is allowed after the end of a burst, less the margin that it kept.
	allowed := c.milliseconds(c.turnaroundSamples() - burstSamples)
	for _, name := range []string{"relay1", "relay2", "destination"} {
		station := whole.station(name)
		heard := station.block("receiver").Counts
		tally.received += heard["received_samples"]
		tally.lost += heard["lost_samples"]
		if name != "destination" {
			counts := station.block("transmitter").Counts
			tally.bursts += counts["bursts"]
			tally.late += counts["late_bursts"]
			tally.medianDelays = append(tally.medianDelays, allowed-counts["median_margin_us"]/1000)
			tally.p99Delays = append(tally.p99Delays, allowed-counts["p99_margin_us"]/1000)
		}
	}
	return nil
}

func printRealTime(out io.Writer, cases []realTimeCase, o options) error {
	fmt.Fprint(out, "\n## Real time\n\n",
		"| Case | Relays' bursts | Late | Samples lost | Relay's delay, median | 99th percentile |\n|---|---|---|---|---|---|\n")
	for _, c := range cases {
		var t realTimeTally
		for range o.repeats {
			if err := c.run(bench{binary: o.binary, cores: 2}, &t); err != nil {
				return fmt.Errorf("%s: %w", c.name(), err)
			}
		}
		fmt.Fprintf(out, "| %s | %.0f | %.2f%% | %.2f%% | %.2f ms | %.2f ms |\n", c.name(), t.bursts,
			100*t.late/t.bursts, 100*t.lost/(t.received+t.lost), median(t.medianDelays), median(t.p99Delays))
	}
	return nil
}
