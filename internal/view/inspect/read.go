package inspect

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/coopwave/coopwave/internal/format/recording"
	"github.com/coopwave/coopwave/internal/format/report"
	"github.com/coopwave/coopwave/internal/transport/link"
)

// ReadFile sums up a recording, until it or ctx ends.
func (s *Summary) ReadFile(ctx context.Context, path string, options recording.ReadOptions) error {
	if recording.HoldsFrames(path, options.Format) {
		return s.readFrames(ctx, path)
	}
	reader, err := recording.Open(ctx, path, options)
	if err != nil {
		return err
	}
	defer reader.Close()
	defer func() { s.Warnings = reader.Warnings }()
	s.begin(path, reader.Format)
	s.Stream = "samples"
	s.Datatype = reader.Datatype.String()
	s.Real = reader.Datatype.IsReal()
	s.Antennas = reader.Channels
	s.RateHz = cmp.Or(s.RateHz, reader.RateHz)
	const frameLength = 8192
	player := &recording.Player{Reader: reader}
	for ctx.Err() == nil {
		frame, err := player.Next(frameLength)
		if err == nil {
			err = s.add(frame)
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && ctx.Err() == nil {
			return err
		}
	}
	return nil
}

func (s *Summary) readFrames(ctx context.Context, path string) error {
	reader, err := recording.OpenFrames(path)
	if err != nil {
		return err
	}
	defer reader.Close()
	s.begin(path, recording.NPZ)
	for ctx.Err() == nil {
		frame, err := reader.Next()
		if err == nil {
			err = s.add(frame)
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// refresh is how often a live summary is shown.
const refresh = 250 * time.Millisecond

// Listen sums up what comes over a link, until the stream or ctx ends, and calls show now and then.
func (s *Summary) Listen(ctx context.Context, config link.Config, want link.Want, show func()) (err error) {
	var counts link.ReceiverCounts
	receiver, err := link.NewReceiver(config, want, &counts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, receiver.Close()) }()
	s.begin(config.Endpoint, config.Format)
	var began time.Time
	var firstItems int64
	receive := func(ctx context.Context) error {
		frame, err := receiver.Receive(ctx)
		if err != nil {
			return err
		}
		err = s.add(frame)
		if s.Frames == 1 {
			began = time.Now()
			firstItems = s.Items
		}
		return err
	}
	for err == nil && ctx.Err() == nil {
		period, cancel := context.WithTimeout(ctx, refresh)
		for err == nil {
			err = receive(period)
		}
		cancel()
		if errors.Is(err, period.Err()) {
			err = nil
		}
		s.Counts = report.ByName(counts.List())
		if s.Frames > 1 {
			s.ItemsPerSecond = float64(s.Items-firstItems) / time.Since(began).Seconds()
		}
		show()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
