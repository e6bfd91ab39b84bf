package ofdm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

func init() {
	graph.Register[Tx]("ofdm_tx", "An OFDM burst transmitter: it turns each packet of symbols, with its sender's report, into one burst of preamble, header, training symbols and data with pilots. A source's bursts are timed by their slots, and a relay's by the bursts that it forwards.")
	graph.Explain[Tx](`{"type": "ofdm_tx", "sender": 1, "slot_samples": 8000}`,
		"D = block_slots·ceil(symbols / (block_slots·44·fft_size/64)) OFDM symbols of data",
		"C = max_senders·(header_rounds + soundings) OFDM symbols of header and training",
		"burst samples = preamble_periods·fft_size + (C + D)·(fft_size + prefix_samples) + 2·prefix_samples",
		"source: time = start_ns + 1e9·slot·slot_samples/rate_hz",
		"relay:  time = time of the received burst + 1e9·turnaround_samples/rate_hz")
}

// Tx is an OFDM burst transmitter.
type Tx struct {
	In  graph.In[*stream.Samples]  `port:"in" doc:"A packet of symbols in each frame: one lane, up to 4 antennas."`
	Out graph.Out[*stream.Samples] `port:"out" doc:"A whole burst in each frame, ending in zeros, with the tag rx_rate. Silence gives a frame of length 0."`
	Format
	Sender     int   `param:"sender" default:"1" min:"1" max:"8" doc:"This station's sender number. Stations that transmit at the same time need different numbers."`
	Precorrect bool  `param:"precorrect" default:"true" live:"true" doc:"CFO precorrection: shift the burst by the frame's carrier_offset_hz tag, if it has one. A relay then transmits on the carrier of the sender that it heard."`
	SlotLength int64 `param:"slot_samples" default:"0" min:"0" max:"1e9" doc:"For a source: the length of a slot. Slot n is sent n·slot_samples samples after start_ns. If this and turnaround_samples are both 0, bursts are untimed."`
	StartNs    int64 `param:"start_ns" default:"0" min:"0" doc:"For a source: the device time of slot 0."`
	Turnaround int64 `param:"turnaround_samples" default:"0" min:"0" max:"1e9" doc:"For a relay: the delay from the start of the received burst to the start of the forwarded one."`
	SlotOffset int64 `param:"slot_offset" default:"0" min:"0" max:"65536" doc:"Added to the slot number in the header, for a relay that forwards in a later slot."`
	KeepTime   bool  `param:"keep_time" default:"false" doc:"Send each burst at the time of its frame, as a tdma_tx gives it."`

	transmitter *burst.Transmitter
	reports     reportWriter
	withheld    atomic.Int64
	rateTag     graph.Tag
}

// Check implements [graph.Checker].
func (t *Tx) Check() error {
	if t.SlotLength > 0 && t.Turnaround > 0 {
		return graph.BadParam("turnaround_samples", "cannot be used with slot_samples; give a source slot_samples and a relay turnaround_samples")
	}
	if t.KeepTime && (t.SlotLength > 0 || t.Turnaround > 0) {
		return graph.BadParam("keep_time", "cannot be used with slot_samples or turnaround_samples; time the bursts in one way")
	}
	if err := t.check(); err != nil {
		return err
	}
	return t.checkSender("sender", t.Sender)
}

// Start implements [graph.Starter].
func (t *Tx) Start(*graph.Env) error {
	t.transmitter = burst.NewTransmitter(t.layout(), t.Sender-1)
	t.reports.Layout = t.transmitter.Layout
	t.withheld.Store(0)
	t.rateTag = graph.Tag{Key: tags.Rate, Value: t.RateHz}
	return nil
}

// Counts implements [graph.Reporter].
func (t *Tx) Counts() []graph.Count {
	return []graph.Count{{Name: "withheld_packets", Value: t.withheld.Load()}}
}

// Work implements [graph.Block].
func (t *Tx) Work() error {
	in := t.In.Frame()
	if in.Size() == 0 || in.Lanes == 1 && in.Report.IsSilent(0) {
		if in.Size() > 0 {
			t.withheld.Add(1)
		}
		silence := t.Out.Next(in, in.WithLength(0))
		t.setTime(&silence.Stamp)
		return nil
	}
	header, err := t.header(in)
	if err != nil {
		return err
	}
	offset, err := t.offset(in)
	if err != nil {
		return err
	}
	samples := t.transmitter.Samples(in.Length)
	if err := t.checkTiming(in, int64(samples)); err != nil {
		return err
	}
	out := t.Out.Next(in, in.WithLength(samples))
	t.setTime(&out.Stamp)
	// With the rate, a recording or a tap can tell the gaps between bursts. What a received stream said of itself is past.
	out.Tags = slices.DeleteFunc(out.Tags, func(tag graph.Tag) bool { return tag.Key == tags.Rate || tag.Key == tags.Time })
	out.Tags = append(out.Tags, t.rateTag)
	for antenna := range in.Antennas {
		symbols := t.reports.derotated(in, antenna, &header)
		t.transmitter.Modulate(out.Antenna(antenna), symbols, antenna, &header, &t.reports.Report, offset)
	}
	return nil
}

func (t *Tx) header(in *stream.Samples) (burst.Header, error) {
	header := burst.Header{Slot: uint32(in.Slot + t.SlotOffset), Length: in.Length, Antennas: in.Antennas, MidTrial: in.MidTrial, PayloadEnd: -1}
	if err := checkRadioShape(in.Shape); err != nil {
		return header, err
	}
	if in.Length > burst.MaxLength {
		return header, fmt.Errorf("got a packet of %d symbols, but a burst holds at most %d; send shorter packets", in.Length, burst.MaxLength)
	}
	if value, tagged := in.Tag(source.PayloadEndTag); tagged {
		count, ok := value.(int64)
		if !ok || count < 0 || count > burst.MaxPayloadEnd {
			return header, fmt.Errorf("the tag %s is %v, but the header holds an integer from 0 to %d", source.PayloadEndTag, value, burst.MaxPayloadEnd)
		}
		header.PayloadEnd = int(count)
	}
	err := t.reports.write(&header, &in.Report)
	return header, err
}

func checkRadioShape(shape graph.Shape) error {
	if shape.Lanes != 1 {
		return fmt.Errorf("got %d lanes, but a radio has one; set lanes to 1 at the source", shape.Lanes)
	}
	if shape.Antennas > burst.MaxAntennas {
		return fmt.Errorf("got %d antennas, but the modem takes at most %d", shape.Antennas, burst.MaxAntennas)
	}
	return nil
}

// offset returns the CFO precorrection in cycles per sample.
func (t *Tx) offset(in *stream.Samples) (float64, error) {
	value, tagged := in.Tag(CarrierOffsetTag)
	if !tagged || !t.Precorrect {
		return 0, nil
	}
	if hz, ok := value.(float64); ok && math.Abs(hz) <= t.RateHz/2 {
		return hz / t.RateHz, nil
	}
	return 0, fmt.Errorf("the tag %s is %v, but must be a float64 within half the sample rate; give ofdm_rx and ofdm_tx the same rate_hz", CarrierOffsetTag, value)
}

func (t *Tx) checkTiming(in *stream.Samples, samples int64) error {
	switch {
	case t.SlotLength > 0 && t.SlotLength < samples:
		return fmt.Errorf("a burst of %d symbols lasts %d samples, but slot_samples is %d; raise it, or send shorter packets", in.Length, samples, t.SlotLength)
	case t.Turnaround > 0 && t.Turnaround < samples:
		return fmt.Errorf("a burst of %d symbols lasts %d samples, but turnaround_samples is %d; it counts from the beginning of the burst that was heard, so raise it", in.Length, samples, t.Turnaround)
	case t.Turnaround > 0 && !in.HasTime:
		return errors.New("turnaround_samples needs the time of the burst that was heard, but the frame has none; receive with a radio that has a clock, or set it to 0")
	}
	return nil
}

// setTime turns an inherited stamp into that of the burst.
func (t *Tx) setTime(stamp *graph.Stamp) {
	switch {
	case t.KeepTime:
	case t.SlotLength > 0:
		stamp.TimeNs, stamp.HasTime = t.StartNs+tags.Span(float64(stamp.Slot*t.SlotLength), t.RateHz), true
	case t.Turnaround > 0 && stamp.HasTime:
		stamp.TimeNs += tags.Span(float64(t.Turnaround), t.RateHz)
	default:
		stamp.TimeNs, stamp.HasTime = 0, false
	}
}
