// Package journal collects what the blocks of one station see of each packet, for the testbed that runs it.
// Blocks find the journal in their context. Outside a testbed it is nil, and then takes no notes.
package journal

import (
	"context"
	"slices"
	"sync"
)

// MissedTag marks the bits that stand in for a packet which never came.
const MissedTag = "missed_packet"

// maxEntries bounds what waits on a page for the log.
const maxEntries = 1 << 17

// Options say what a journal keeps, besides the SNR of each link.
type Options struct {
	// Losses are the slots that were lost to the host.
	Losses bool
	// Replay says that the stream is a recording. A transmitter's has a gap after every burst, so only slots that were
	// not heard count as lost.
	Replay bool
	// Packets are the entries of a log, and Channels their channel estimates.
	Packets, Channels bool
}

// Journal is that of one run of a station. It is safe for concurrent use.
type Journal struct {
	options  Options
	finished chan struct{}
	finish   func()

	mutex sync.Mutex
	page  Page
	// entries counts those on the page that are for the log.
	entries int
	// sent and heard are the last slots at the transmitter and at the modem.
	sent, heard int64
	senders     []*sender
	gaps        gaps
	// open has each meter's unfinished trial.
	open map[string]*Trial
}

// New returns an empty journal.
func New(options Options) *Journal {
	j := &Journal{options: options, finished: make(chan struct{}), sent: -1, heard: -1, open: map[string]*Trial{}}
	j.finish = sync.OnceFunc(func() { close(j.finished) })
	return j
}

type contextKey struct{}

// Into returns the context for the station's run.
func (j *Journal) Into(ctx context.Context) context.Context {
	return context.WithValue(ctx, contextKey{}, j)
}

// From returns the journal of a block's context, or nil.
func From(ctx context.Context) *Journal {
	if ctx == nil {
		return nil
	}
	j, _ := ctx.Value(contextKey{}).(*Journal)
	return j
}

// Options returns what the journal keeps.
func (j *Journal) Options() Options {
	if j == nil {
		return Options{}
	}
	return j.options
}

// Finish tells the station's radios that all senders have ended. A radio's stream has no end of its own.
func (j *Journal) Finish() { j.finish() }

// Finished closes at [Journal.Finish].
func (j *Journal) Finished() <-chan struct{} {
	if j == nil {
		return nil
	}
	return j.finished
}

func (j *Journal) note(change func()) {
	if j == nil {
		return
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	change()
}

// makeRoom reports whether one more entry for the log is to go on the page.
func (j *Journal) makeRoom() bool {
	switch {
	case !j.options.Packets:
		return false
	case j.entries >= maxEntries:
		j.page.Dropped++
		return false
	}
	j.entries++
	return true
}

// Listening notes that the radio receives.
func (j *Journal) Listening() { j.note(func() { j.page.Listening = true }) }

// Checked notes the verdict of a CRC.
func (j *Journal) Checked(c Check) {
	j.note(func() {
		if j.makeRoom() {
			j.page.Checks = append(j.page.Checks, c)
		}
	})
}

// Silent notes a slot in which the transmitter had nothing to send.
func (j *Journal) Silent(slot int64) { j.note(func() { j.sent = max(j.sent, slot) }) }

// Sent notes a burst. A radio that refuses one says so later, and the burst is then noted again, as late.
func (j *Journal) Sent(b Burst) {
	j.note(func() {
		j.sent = max(j.sent, b.Slot)
		if b.Late {
			j.lose(Loss{First: b.Slot, Last: b.Slot})
		}
		if j.makeRoom() {
			j.page.Bursts = append(j.page.Bursts, b)
		}
	})
}

func (j *Journal) lose(loss Loss) {
	if j.options.Losses && loss.First <= loss.Last && loss.Last >= 0 {
		j.page.Losses = append(j.page.Losses, loss)
	}
}

// Take returns the page, and begins the next. The last page of a run also has the unfinished trials.
func (j *Journal) Take(last bool) Page {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if last {
		for meter := range j.open {
			j.endTrial(meter)
		}
	}
	page := j.page
	j.page, j.entries = Page{Listening: page.Listening}, 0
	page.Progress = j.heard
	if j.sent >= 0 {
		page.Progress = j.sent
	}
	for _, s := range j.senders {
		page.Links = append(page.Links, s.Link)
	}
	slices.SortFunc(page.Links, func(a, b Link) int { return a.Sender - b.Sender })
	return page
}
