package ofdm

import (
	"encoding/binary"

	"github.com/coopwave/coopwave/internal/live/journal"
)

// noteReceptions tells a testbed of each sender of the current burst.
func (r *Rx) noteReceptions() {
	if r.journal == nil {
		return
	}
	for i, sender := range r.Senders {
		arrival := &r.receiver.Arrivals[i]
		if !arrival.Heard {
			continue
		}
		reception := journal.Reception{
			Slot: int64(arrival.Slot), Sender: sender, SNR: arrival.Power / float64(r.receiver.Noise),
			CFOHz: arrival.Offset * r.RateHz, DelaySamples: arrival.Start - r.receiver.Lead.Start,
		}
		reception.TimeNs, _ = r.clock.At(arrival.Start)
		if r.journal.Options().Packets {
			reception.EVM = arrival.EVM()
		}
		if r.journal.Options().Channels {
			// Complex numbers have a fixed size, so this cannot fail.
			gains, _ := binary.Append(nil, binary.LittleEndian, arrival.ChannelEstimate())
			reception.Channel = &journal.Channel{Subcarriers: r.bursts.Carriers(), TxAntennas: arrival.Antennas, Gains: gains}
		}
		r.journal.Heard(reception)
	}
}
