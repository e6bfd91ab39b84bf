package sdr

import (
	"context"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// idle holds a source up for a slot that is tagged as idle, just as a burst would. Otherwise its slots would run
// ahead of the radio's time, and its next burst would wait for that to catch up.
func (s *Sink) idle(in *stream.Samples) error {
	tag, _ := in.Tag(tags.Idle)
	slotNs, isIdle := tag.(int64)
	if !isIdle || s.answers {
		return nil
	}
	if !in.HasTime || s.Mode != "bursts" || !s.outbox.traits.Timed {
		return sleep(s.ctx, time.Duration(slotNs))
	}
	if err := s.device.startClock(s.ctx); err != nil {
		return err
	}
	dueNs := in.TimeNs - s.DelayNs
	if s.outbox.traits.Virtual {
		return s.outbox.passTime(s.ctx, dueNs)
	}
	now, err := s.outbox.now(s.ctx)
	if err != nil || dueNs <= now {
		return err
	}
	return sleep(s.ctx, time.Duration(dueNs-now))
}

// passTime lets virtual time go on, which it does only as far as a source has sent. It sends a single zero.
func (o *outbox) passTime(ctx context.Context, untilNs int64) error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.write(ctx, Chunk{Channels: o.silence(1), TimeNs: untilNs, HasTime: true}, true)
}
