package transfer

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// Tally counts packets.
type Tally struct {
	// Intact and Damaged packets have arrived, and Foreign ones belong to another file.
	Intact, Damaged, Foreign int64
	// Repaired pieces were lost and have been restored. Missing ones could not be.
	Repaired, Missing int64
}

// Receiver puts a file together. It follows the file of the first intact packet.
type Receiver struct {
	Tally
	manifest
	file io.Writer

	// next is the first group that has been neither written nor given up.
	next            int
	solvers         map[int]*solver
	writtenChecksum uint32
	whitener        whitener
}

// NewReceiver returns a receiver that writes to file until a group is lost.
func NewReceiver(file io.Writer) *Receiver { return &Receiver{file: file, solvers: map[int]*solver{}} }

// Add takes in a packet, which it changes, and reports whether nothing more is to come.
func (r *Receiver) Add(packet []byte) (over bool, err error) {
	m, number, index, err := unseal(packet, &r.whitener)
	switch {
	case errors.Is(err, errDamaged):
		r.Damaged++
		return false, nil
	case err != nil:
		return false, err
	case r.Intact > 0 && m != r.manifest:
		r.Foreign++
		return false, nil
	}
	r.manifest = m
	r.Intact++
	if number >= r.next {
		if r.solvers[number] == nil {
			r.solvers[number] = newSolver(r.piecesIn(number), r.pieceBytes)
		}
		r.solvers[number].add(index, packet[headerBytes:])
	}
	// The span before this packet's stays open, for relays that change the order of packets.
	err = r.closeGroups((number/r.spanSize() - 1) * r.spanSize())
	return r.next == r.groups(), err
}

// closeGroups writes the decoded groups that are next in order. An undecoded group stops it, unless its number is
// below giveUpBefore: then its pieces count as missing, and nothing more is written.
func (r *Receiver) closeGroups(giveUpBefore int) error {
	for ; r.next < r.groups(); r.next++ {
		s := r.solvers[r.next]
		switch whole := s != nil && s.missing == 0; {
		case !whole && r.next >= giveUpBefore:
			return nil
		case s == nil:
			r.Missing += int64(r.piecesIn(r.next))
		case !whole:
			r.Missing += int64(s.missing)
		default:
			r.Repaired += int64(s.repairs)
			if r.Missing > 0 {
				break
			}
			data := s.data[:r.bytesIn(r.next)]
			r.writtenChecksum = crc32.Update(r.writtenChecksum, fileTable, data)
			if _, err := r.file.Write(data); err != nil {
				return err
			}
		}
		delete(r.solvers, r.next)
	}
	return nil
}

// Finish returns nil only if the whole file has been written, and its checksum is right.
func (r *Receiver) Finish() error {
	if r.Intact == 0 {
		return fmt.Errorf("no packet of a file arrived intact, and %d arrived damaged", r.Damaged)
	}
	switch err := r.closeGroups(r.groups()); {
	case err != nil:
		return err
	case r.Missing > 0:
		return fmt.Errorf("%d of the file's %d packets are missing, more than its redundancy could restore", r.Missing, r.pieces())
	case r.writtenChecksum != r.checksum:
		return errors.New("the file's checksum is wrong, though all its packets passed their checks")
	}
	return nil
}
