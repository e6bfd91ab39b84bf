package sdr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/format/tags"
	"github.com/coopwave/coopwave/internal/live/air"
)

const airDriver = "air"

func init() {
	RegisterDriver(airDriver, func(_ context.Context, args Args) (Device, error) {
		return airDevice{args["node"], cmp.Or(args["endpoint"], air.DefaultEndpoint)}, nil
	})
}

// AirDevice returns the device string of a node of the virtual air at an endpoint.
func AirDevice(node, endpoint string) string {
	return fmt.Sprintf("driver=%s,node=%s,endpoint=%s", airDriver, node, endpoint)
}

func checkAirArgs(args Args) error {
	for key := range args {
		if key != "driver" && key != "node" && key != "endpoint" {
			return fmt.Errorf("the air takes node and endpoint, but not %q", key)
		}
	}
	if args["node"] == "" {
		return errors.New("say which node of the air this is, as in driver=air,node=source")
	}
	return air.CheckEndpoint(cmp.Or(args["endpoint"], air.DefaultEndpoint))
}

// airDevice is a node of the virtual air, whose clock starts by itself.
type airDevice struct{ node, endpoint string }

func (airDevice) StartClock(context.Context, bool) error { return nil }
func (airDevice) Close() error                           { return nil }

func (d airDevice) Receive(ctx context.Context, tuning Tuning) (Receiver, error) {
	return d.open(ctx, air.Listen, tuning)
}

func (d airDevice) Transmit(ctx context.Context, tuning Tuning) (Transmitter, error) {
	return d.open(ctx, air.Speak, tuning)
}

// airStream is either direction.
type airStream struct {
	conn             *air.Conn
	traits           Traits
	rateHz           float64
	request          air.Message
	channels         [][]complex64
	startNs          int64
	late, underflows int64
	refusals
	// fetched is the last reply to a read, of which so many samples of each channel have been taken.
	fetched air.Message
	taken   int
}

func tuningHeader(kind air.Kind, tuning Tuning) (air.Header, error) {
	header := air.Header{Kind: kind, Antennas: uint32(len(tuning.Channels)), RateHz: tuning.RateHz, FrequencyHz: tuning.FrequencyHz}
	if len(tuning.GainsDB) > 0 {
		header.GainDB = tuning.GainsDB[0]
		if slices.Min(tuning.GainsDB) != slices.Max(tuning.GainsDB) {
			return header, errors.New("a radio on the air has one gain for all its channels")
		}
	}
	return header, nil
}

func (d airDevice) open(ctx context.Context, kind air.Kind, tuning Tuning) (*airStream, error) {
	header, err := tuningHeader(kind, tuning)
	if err != nil {
		return nil, err
	}
	if tuning.Answers {
		header.Flags = air.Answers
	}
	conn, err := air.Dial(d.endpoint)
	if err != nil {
		return nil, err
	}
	reply, err := conn.Exchange(ctx, &air.Message{Header: header, Text: d.node})
	if err != nil {
		return nil, err
	}
	traits := Traits{Timed: true, Virtual: reply.Flags&air.Virtual != 0, FrequencyHz: reply.FrequencyHz}
	return &airStream{conn: conn, traits: traits, rateHz: tuning.RateHz, channels: make([][]complex64, len(tuning.Channels))}, nil
}

func (s *airStream) Traits() Traits { return s.traits }

func (s *airStream) Retune(ctx context.Context, tuning Tuning) error {
	header, err := tuningHeader(air.Tune, tuning)
	if err != nil {
		return err
	}
	// The next reply takes the place of the last, whose samples may not all have been read.
	s.fetched.Samples = slices.Clone(s.fetched.Samples)
	reply, err := s.conn.Exchange(ctx, &air.Message{Header: header})
	if err != nil {
		return err
	}
	s.traits.FrequencyHz = reply.FrequencyHz
	return nil
}

func (s *airStream) Close() error {
	s.conn.Close()
	return nil
}

func (s *airStream) Start(_ context.Context, atNs int64) error {
	s.startNs = atNs
	return nil
}

func (s *airStream) Read(ctx context.Context, most int) (Chunk, error) {
	if s.taken == int(s.fetched.Count) {
		if err := s.fetch(ctx, min(most, air.MaxRead)); err != nil {
			return Chunk{}, err
		}
	}
	first, fetched := s.taken, int(s.fetched.Count)
	s.taken = min(first+most, fetched)
	for i := range s.channels {
		s.channels[i] = rows.Plane(s.fetched.Samples, i, fetched)[first:s.taken]
	}
	return Chunk{Channels: s.channels, TimeNs: s.fetched.TimeNs + tags.Span(float64(first), s.rateHz), HasTime: true}, nil
}

// fetch waits for the next samples. In real time it also gets all that have piled up, as a radio's driver does.
func (s *airStream) fetch(ctx context.Context, least int) error {
	s.request.Header = air.Header{Kind: air.Read, Flags: air.Timed | air.Backlog, Count: uint32(least), TimeNs: s.startNs}
	reply, err := s.conn.Exchange(ctx, &s.request)
	switch {
	case err != nil:
		return err
	case reply.Kind == air.Ended:
		return io.EOF
	case int(reply.Count) < least || len(reply.Samples) != int(reply.Count)*len(s.channels):
		return fmt.Errorf("the air sent %d samples for %d on each of %d channels", len(reply.Samples), least, len(s.channels))
	}
	s.fetched, s.taken = *reply, 0
	return nil
}

func (s *airStream) Now(ctx context.Context) (int64, error) {
	reply, err := s.conn.Exchange(ctx, &air.Message{Header: air.Header{Kind: air.Time}})
	if err != nil {
		return 0, err
	}
	return reply.TimeNs, nil
}

func (s *airStream) Write(ctx context.Context, chunk Chunk, endsBurst bool) error {
	r := &s.request
	r.Header = air.Header{Kind: air.Write, TimeNs: chunk.TimeNs}
	r.Samples = r.Samples[:0]
	for _, samples := range chunk.Channels {
		r.Samples = append(r.Samples, samples...)
	}
	if chunk.HasTime {
		r.Flags |= air.Timed
	}
	if endsBurst {
		r.Flags |= air.EndsBurst
	}
	reply, err := s.conn.Exchange(ctx, r)
	switch {
	case err != nil:
		return err
	case reply.Flags&air.Late != 0:
		s.late++
		s.refusedNs = append(s.refusedNs, chunk.TimeNs)
	case reply.Flags&air.Underflow != 0:
		s.underflows++
	}
	return nil
}

func (s *airStream) Mishaps(context.Context) (late, underflows int64, err error) {
	late, underflows = s.late, s.underflows
	s.late, s.underflows = 0, 0
	return late, underflows, nil
}
