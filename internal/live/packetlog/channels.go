package packetlog

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/coopwave/coopwave/internal/live/journal"
)

// headerBytes is the size of the .npy header, padded so that it can be rewritten as the array grows.
const headerBytes = 256

// channelFile is a structured array in numpy's .npy format, version 1.0. It has a record for each reception and pair
// of antennas. The header's count follows the data, so the file is valid at every moment.
type channelFile struct {
	file                 *os.File
	subcarriers, records int
}

func createChannelFile(path string, subcarriers int) (*channelFile, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	c := &channelFile{file: file, subcarriers: subcarriers}
	if _, err := file.Write(c.header()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return c, nil
}

func (c *channelFile) header() []byte {
	fields := fmt.Sprintf("('slot', '<i8'), ('time_ns', '<i8'), ('sender', '<i4'), ('rx_antenna', '<i2'), ('tx_antenna', '<i2'), ('gains', '<c8', (%d,))", c.subcarriers)
	text := fmt.Sprintf("{'descr': [%s], 'fortran_order': False, 'shape': (%d,), }", fields, c.records)
	header := []byte("\x93NUMPY\x01\x00")
	length := headerBytes - len(header) - 2
	header = binary.LittleEndian.AppendUint16(header, uint16(length))
	return fmt.Appendf(header, "%-*s\n", length-1, text)
}

func (c *channelFile) append(receptions []journal.Reception) error {
	const gainBytes = 8
	rowBytes := c.subcarriers * gainBytes
	var data []byte
	for _, r := range receptions {
		if r.Channel == nil {
			continue
		}
		if r.Channel.Subcarriers != c.subcarriers {
			return fmt.Errorf("%s: the station's modems have %d and %d subcarriers; log the channels of a station with one fft_size",
				c.file.Name(), c.subcarriers, r.Channel.Subcarriers)
		}
		for pair := range len(r.Channel.Gains) / rowBytes {
			data = binary.LittleEndian.AppendUint64(data, uint64(r.Slot))
			data = binary.LittleEndian.AppendUint64(data, uint64(r.TimeNs))
			data = binary.LittleEndian.AppendUint32(data, uint32(r.Sender))
			data = binary.LittleEndian.AppendUint16(data, uint16(pair/r.Channel.TxAntennas))
			data = binary.LittleEndian.AppendUint16(data, uint16(pair%r.Channel.TxAntennas))
			data = append(data, r.Channel.Gains[pair*rowBytes:][:rowBytes]...)
			c.records++
		}
	}
	if _, err := c.file.Write(data); err != nil {
		return err
	}
	_, err := c.file.WriteAt(c.header(), 0)
	return err
}
