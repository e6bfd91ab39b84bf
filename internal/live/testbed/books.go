package testbed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/safefile"
	"github.com/coopwave/coopwave/internal/live/journal"
	"github.com/coopwave/coopwave/internal/live/ledger"
	"github.com/coopwave/coopwave/internal/live/packetlog"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

// reportInterval is how often a station hands in a page of its journal, and so how old a launcher's counts may be.
const reportInterval = 100 * time.Millisecond

// books take in the journals of all nodes during one run.
type books struct {
	// options are those of every node's journal.
	options journal.Options
	ledger  *ledger.Ledger
	logs    map[string]*packetlog.Log
	// broken ends if a log cannot be written.
	broken     context.Context
	markBroken context.CancelFunc
}

// openBooks begins the ledger and the logs of a run. hostMatters says that the run does not wait for its hosts.
func (t *Testbed) openBooks(hostMatters bool) (*books, error) {
	b := &books{
		options: journal.Options{Losses: hostMatters, Replay: t.job.Replay != "", Packets: t.job.Log != "", Channels: t.job.LogChannels},
		ledger:  ledger.New(t.nodeNames()), logs: map[string]*packetlog.Log{},
	}
	b.broken, b.markBroken = context.WithCancel(context.Background())
	b.ledger.SlotOffsets = map[int]int64{}
	for _, s := range t.senders {
		b.ledger.SlotOffsets[s.number] = s.slotOffset
	}
	for _, n := range t.Nodes {
		n.begin(b)
	}
	if t.job.Log == "" {
		return b, nil
	}
	for _, n := range t.Nodes {
		log, err := packetlog.Create(t.job.Log, t.describeLog(n), t.job.LogChannels)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("--log: %w", err), b.close())
		}
		b.logs[n.Name] = log
	}
	b.ledger.Settled = func(station string, trial journal.Trial, lostToHost bool) {
		b.logs[station].AddTrial(t.Node(station).meterName(trial.Meter), &trial, lostToHost)
	}
	return b, nil
}

func (t *Testbed) describeLog(n *Node) packetlog.Description {
	d := packetlog.Description{
		Program: t.job.Version, Started: time.Now().UTC().Truncate(time.Second), Testbed: t.Name, Station: n.Name,
		Seed: t.job.Seed, Settings: t.job.Settings, Senders: n.senderNames(),
		Transmits: n.sink != nil && t.job.Replay == "", Counts: len(n.meters()) > 0,
	}
	for _, modem := range blocksOf[*ofdm.Rx](n.Graph) {
		d.Subcarriers, _ = burst.Subcarriers(modem.block.FFTSize)
	}
	return d
}

// checkLog reports now why the logs could not be written, or would destroy a file.
func (t *Testbed) checkLog() error {
	info, err := os.Stat(t.job.Log)
	switch {
	case t.job.Log == "" || errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s is a file; name a folder", t.job.Log)
	}
	var used []string
	for _, n := range t.Nodes {
		used = slices.Concat(used, t.inputsOf(n), filesOf(n, graph.FileWrite))
	}
	used = absolute(used)
	for _, n := range t.Nodes {
		for _, path := range packetlog.Paths(t.job.Log, n.Name) {
			if slices.Contains(used, absolute([]string{path})[0]) {
				return fmt.Errorf("%s is a file of the run itself; log into another folder", path)
			}
			if err := safefile.Check(path, t.job.Overwrite); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *books) enter(n *Node, page *journal.Page) {
	b.ledger.Enter(n.Name, page)
	n.follow(page)
	// Closing the log returns the error again.
	if log := b.logs[n.Name]; log != nil && log.AddPage(page) != nil {
		b.markBroken()
	}
}

func (b *books) close() (err error) {
	b.markBroken()
	for _, log := range b.logs {
		err = errors.Join(err, log.Close())
	}
	return err
}

// runHere runs a node in this process, and enters its journal as it goes.
func (b *books) runHere(ctx context.Context, n *Node, options graph.RunOptions) error {
	notes := journal.New(b.options)
	n.update(func(*Status) { n.finish = notes.Finish })
	ended := make(chan error)
	go func() { ended <- n.run(notes.Into(ctx), options) }()
	for ticks := time.Tick(reportInterval); ; {
		select {
		case <-ticks:
			b.enter(n, new(notes.Take(false)))
		case err := <-ended:
			b.enter(n, new(notes.Take(true)))
			return err
		}
	}
}
