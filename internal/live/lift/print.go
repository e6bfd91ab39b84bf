package lift

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// Print writes the stations, the schedule and the payload rate.
func (p *Plan) Print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "station\tblocks")
	for _, s := range p.Stations {
		fmt.Fprintf(table, "%s\t%s\n", s.Name, strings.Join(s.Blocks, ", "))
	}
	fmt.Fprintln(table, "\nphase\tstart\tsamples\tpacket\tfrom\tto\tfor")
	for i, phase := range p.Phases {
		fmt.Fprintf(table, "%d\t%d\t%d\t%s\t%s\t%s\t%s\n", i+1, phase.Offset, phase.Length, phase.Packet(),
			strings.Join(phase.Senders, ", "), strings.Join(phase.Receivers, ", "), strings.Join(phase.Links, ", "))
	}
	f := &p.Format
	fmt.Fprintf(table, "\nburst: max_senders %d, soundings %d, block_slots %d, preamble_periods %d, header_rounds %d\n",
		f.MaxSenders, f.Soundings, f.BlockSlots, f.PreamblePeriods, f.HeaderRounds)
	fmt.Fprintln(table, p.Summary())
	return table.Flush()
}

// Summary gives the length of a slot and the payload rate in one line.
func (p *Plan) Summary() string {
	return fmt.Sprintf("slot: %d samples, %.4g ms at %g MS/s; payload rate: %.4g kb/s",
		p.SlotLength, 1e3*float64(p.SlotLength)/p.Format.RateHz, p.Format.RateHz/1e6, p.PayloadRate/1e3)
}

// Packet says which packet the phase carries in slot n.
func (p *Phase) Packet() string {
	if p.Lag == 0 {
		return "n"
	}
	return fmt.Sprint("n-", p.Lag)
}
