package journal

import "github.com/coopwave/coopwave/internal/experiment/stats"

// Page is what a station has noted since the page before.
type Page struct {
	// Listening says that its radio receives.
	Listening bool `json:",omitempty"`
	// Progress is the last slot that it has dealt with, or -1.
	Progress int64
	// Links has the totals of the whole run.
	Links  []Link  `json:",omitempty"`
	Losses []Loss  `json:",omitempty"`
	Trials []Trial `json:",omitempty"`

	// The rest is kept only for a log. Dropped counts the entries that found no room, because nobody took the page.
	Receptions []Reception `json:",omitempty"`
	Checks     []Check     `json:",omitempty"`
	Bursts     []Burst     `json:",omitempty"`
	Dropped    int64       `json:",omitempty"`
}

// Link sums up the bursts that were heard from one sender.
type Link struct {
	Sender int
	Bursts int64
	// SNRSum adds up linear SNRs, and RecentSNR is their moving average.
	SNRSum, RecentSNR float64
}

// Loss is a range of slots whose bursts the host did not send or receive.
type Loss struct {
	// Sender is the one whose slot numbers these are. It is 0 for the station's own bursts.
	Sender      int
	First, Last int64
}

// Reception is one sender's burst as a modem heard it.
type Reception struct {
	Slot, TimeNs int64
	Sender       int
	// SNR and EVM are ratios of powers.
	SNR, EVM, CFOHz float64
	// DelaySamples is how long after the burst of the reference sender it began.
	DelaySamples int64
	Channel      *Channel `json:",omitempty"`
}

// Channel is the channel estimate of a reception.
type Channel struct {
	Subcarriers, TxAntennas int
	// Gains are little-endian complex64. They have a row for each pair of antennas, with the transmit antenna changing
	// faster, and a column for each data subcarrier, from the lowest.
	Gains []byte
}

// Check is the verdict of a CRC.
type Check struct {
	Slot   int64
	Passed bool
}

// Burst is one that a station gave its radio.
type Burst struct {
	Slot, TimeNs int64
	// MarginNs is how long before its time it reached the radio, if HasMargin.
	MarginNs        int64
	HasMargin, Late bool
}

// Packet is one that a meter has counted.
type Packet struct {
	Slot, Bits, BitErrors int64
	// Missed says that it never came, so that its errors are assumed.
	Missed bool
}

// Trial is one that a meter has finished, or else the news that the meter was reset.
type Trial struct {
	Meter string
	Reset bool `json:",omitempty"`
	// First and Last are the slots of its packets.
	First, Last int64
	Count       Count
	Missed      int64
	// Packets are kept only for a log.
	Packets []Packet `json:",omitempty"`
}

// Count converts to and from meter.Count, whose package imports this one.
type Count struct {
	Trials, Bits, BitErrors, Symbols, SymbolErrors, Packets, PacketErrors int64

	BitSpread, SymbolSpread, PacketSpread stats.Spread

	OutageSums     stats.Ratio      `json:",omitzero"`
	ThroughputSums stats.Throughput `json:",omitzero"`
}
