// Package packetlog writes a station's log: a CSV file with a row for each packet, a description, and on request the
// channel estimates for numpy. docs/lab.md describes the files.
package packetlog

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/coopwave/coopwave/internal/format/safefile"
	"github.com/coopwave/coopwave/internal/live/journal"
)

const (
	version = 1

	// A slot's rows are written once all kinds of entries have passed it, but not before it is leastAge old, since a
	// kind may be yet to begin. At mostAge they are written in any case. What comes later gets a row of its own.
	leastAge = time.Second
	mostAge  = 12 * time.Second
)

// Description is what a station's log is of.
type Description struct {
	Version  int               `json:"version"`
	Program  string            `json:"program"`
	Started  time.Time         `json:"started"`
	Testbed  string            `json:"testbed"`
	Station  string            `json:"station"`
	Seed     uint64            `json:"seed"`
	Settings map[string]string `json:"settings"`
	// Senders has the names of the stations, by sender number.
	Senders map[int]string `json:"senders"`
	// Subcarriers are the columns of a channel estimate, counted from the carrier.
	Subcarriers []int `json:"subcarriers,omitempty"`

	// Transmits and Counts say that the station has a transmitter, and a meter.
	Transmits, Counts bool `json:"-"`
}

// Paths returns the files of a station's log: the table, the description and the channel estimates.
func Paths(folder, station string) []string {
	base := filepath.Join(folder, station)
	return []string{base + ".csv", base + ".log.json", base + ".channels.npy"}
}

// Log is that of one station. It is safe for concurrent use.
type Log struct {
	description Description

	mutex    sync.Mutex
	table    *os.File
	channels *channelFile
	held     map[int64]*slot
	// latest has the last slot of each kind of entry.
	latest  map[kind]int64
	failure error
}

type kind int

const (
	receptions kind = iota
	checks
	bursts
	packets
)

// Create begins a log, in place of any that is there.
func Create(folder string, description Description, channels bool) (*Log, error) {
	paths := Paths(folder, description.Station)
	description.Version = version
	text, err := json.MarshalIndent(description, "", "  ")
	if err == nil {
		err = os.MkdirAll(folder, 0o777)
	}
	if err == nil {
		err = safefile.Write(paths[1], append(text, '\n'))
	}
	if err != nil {
		return nil, err
	}
	// The estimates of an earlier run would pass for those of this one.
	if err := os.Remove(paths[2]); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	l := &Log{description: description, held: map[int64]*slot{}, latest: map[kind]int64{}}
	if description.Transmits {
		l.latest[bursts] = -1
	}
	if description.Counts {
		l.latest[packets] = -1
	}
	if l.table, err = os.Create(paths[0]); err != nil {
		return nil, err
	}
	_, err = l.table.Write(csvText([][]string{columns}))
	if err == nil && channels && len(description.Subcarriers) > 0 {
		l.channels, err = createChannelFile(paths[2], len(description.Subcarriers))
	}
	if err != nil {
		return nil, errors.Join(err, l.table.Close())
	}
	return l, nil
}

func (l *Log) slot(of kind, number int64) *slot {
	l.latest[of] = number
	s := l.held[number]
	if s == nil {
		s = &slot{began: time.Now()}
		l.held[number] = s
	}
	return s
}

// AddTrial takes a meter's packets. Those that were lost to the host are not counted, and so have no errors.
func (l *Log) AddTrial(meter string, trial *journal.Trial, lostToHost bool) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, p := range trial.Packets {
		s := l.slot(packets, p.Slot)
		s.packets = append(s.packets, packet{p, meter, lostToHost})
	}
}

// AddPage takes all of a page but its trials, and writes the rows that are complete. An error is final.
func (l *Log) AddPage(page *journal.Page) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, r := range page.Receptions {
		s := l.slot(receptions, r.Slot)
		s.receptions = append(s.receptions, r)
	}
	for _, c := range page.Checks {
		s := l.slot(checks, c.Slot)
		s.checks = append(s.checks, c)
	}
	for _, b := range page.Bursts {
		l.slot(bursts, b.Slot).addBurst(b)
	}
	return l.write(l.isComplete)
}

func (l *Log) isComplete(number int64) bool {
	age := time.Since(l.held[number].began)
	for _, latest := range l.latest {
		if latest <= number {
			return age > mostAge
		}
	}
	return age > leastAge
}

// write appends the rows of the slots up to the first that is not due. It does so in one piece, so that a kill leaves whole lines.
func (l *Log) write(due func(slot int64) bool) error {
	var rows [][]string
	var heard []journal.Reception
	for _, number := range slices.Sorted(maps.Keys(l.held)) {
		if !due(number) {
			break
		}
		rows = append(rows, l.held[number].rows(number, &l.description)...)
		heard = append(heard, l.held[number].receptions...)
		delete(l.held, number)
	}
	if l.failure != nil || len(rows) == 0 {
		return l.failure
	}
	err := appendWhole(l.table, csvText(rows))
	if err == nil && l.channels != nil {
		err = l.channels.append(heard)
	}
	if err != nil {
		l.failure = fmt.Errorf("the log is incomplete: %w", err)
	}
	return l.failure
}

// appendWhole takes back what a full disk has let through, since a number that is cut short is another number.
func appendWhole(file *os.File, data []byte) error {
	written, err := file.Write(data)
	if err == nil {
		return nil
	}
	end, undone := file.Seek(-int64(written), io.SeekCurrent)
	if undone == nil {
		undone = file.Truncate(end)
	}
	return errors.Join(err, undone)
}

// Close writes the rest.
func (l *Log) Close() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	err := errors.Join(l.write(func(int64) bool { return true }), l.table.Close())
	if l.channels != nil {
		err = errors.Join(err, l.channels.file.Close())
	}
	return err
}
