package arrays

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/pmt"
)

var little = binary.LittleEndian

// Splitter takes frames apart. The zero value is ready for use.
type Splitter struct {
	// Tags adds the array "tags": the position, key and value of each as serialized PMTs.
	Tags bool

	arrays       []Array
	sender, part int
	// scratch holds the values that the frame does not have in this form.
	scratch []byte
}

// Split returns a frame's arrays, which are valid until the next call and as long as the frame is. What is empty, false
// or unnamed is left out.
func (s *Splitter) Split(frame graph.Frame) ([]Array, error) {
	s.arrays, s.scratch = s.arrays[:0], s.scratch[:0]
	s.sender, s.part = None, None
	head := frame.Head()
	s.stamp(&head.Stamp)
	switch frame := frame.(type) {
	case *stream.Bits:
		s.add("items", Byte, frame.Items, head.Antennas, head.Length, head.Lanes)
		if frame.SymbolBits > 0 {
			s.integer("symbol_bits", int64(frame.SymbolBits))
		}
		s.perLane("dropped", Bool, flat.Bytes(frame.Dropped))
		s.perLane("snr", Real, flat.Bytes(frame.SNR))
	case *stream.Soft:
		s.add("items", Real, flat.Bytes(frame.Items), head.Antennas, head.Length, head.Lanes)
		s.perLane("snr", Real, flat.Bytes(frame.SNR))
	case *stream.Samples:
		s.add("items", Complex, flat.Bytes(frame.Items), head.Antennas, head.Length, head.Lanes)
		s.report(&frame.Report, head.Shape)
	case *stream.Observation:
		s.observation(frame)
	default:
		return nil, fmt.Errorf("%s cannot be turned into arrays", frame.Kind())
	}
	return s.arrays, nil
}

func (s *Splitter) stamp(stamp *graph.Stamp) {
	s.integer("slot", stamp.Slot)
	s.flag("mid_trial", stamp.MidTrial)
	if stamp.HasTime {
		s.integer("time_ns", stamp.TimeNs)
	}
	s.signal("signal", "signal_slot", stamp.Signal)
	if s.Tags && len(stamp.Tags) > 0 {
		start := len(s.scratch)
		for _, tag := range stamp.Tags {
			s.scratch = pmt.Append(s.scratch, []any{int64(tag.Position), tag.Key, tag.Value})
		}
		s.add("tags", Byte, s.scratch[start:], len(s.scratch)-start)
	}
}

func (s *Splitter) observation(o *stream.Observation) {
	s.add("items", Complex, flat.Bytes(o.Items), o.Antennas, o.Length, o.Lanes)
	little.PutUint32(s.addNew("noise", Real), math.Float32bits(o.Noise))
	s.signal("noise_name", "noise_name_slot", o.NoiseName)
	for i := range o.Senders {
		sender := &o.Senders[i]
		s.sender = i
		if sender.Gain.Empty() || o.Size() == 0 {
			// Nothing was heard of this sender, so it has no antennas.
			s.add("gains", Complex, nil, o.Antennas, 0, 1, o.Lanes)
		} else {
			addTrack(s, "gains", Complex, &sender.Gain, o.Length, o.Antennas, sender.Antennas)
		}
		s.perLane("mean_gain", Real, flat.Bytes(sender.MeanGain))
		s.flag("static", sender.Static)
		s.signal("sender_signal", "sender_signal_slot", sender.Signal)
		s.report(&sender.Report, o.WithAntennas(sender.Antennas))
	}
}

func (s *Splitter) report(r *stream.Report, sent graph.Shape) {
	if sent.Size() == 0 {
		return
	}
	s.perLane("silent", Bool, flat.Bytes(r.Silent))
	s.perLane("packet_snr", Real, flat.Bytes(r.PacketSNR))
	addTrack(s, "snr", Real, &r.SNR, sent.Length)
	addTrack(s, "mix", Complex, &r.Mix, sent.Length, sent.Antennas, r.Mix.Planes()/sent.Antennas)
	addTrack(s, "symbol_noise", Real, &r.SymbolNoise, sent.Length)
	addTrack(s, "antenna_noise", Real, &r.AntennaNoise, sent.Length, sent.Antennas)
	s.signal("report_noise_name", "report_noise_name_slot", r.NoiseName)
	for i := range r.Parts {
		part := &r.Parts[i]
		s.part = i
		addTrack(s, "part_mix", Complex, &part.Mix, sent.Length, sent.Antennas, part.Mix.Planes()/sent.Antennas)
		s.integer("part_noise", int64(part.Noise))
		s.signal("part_signal", "part_signal_slot", part.Signal)
	}
	s.part = None
}

// addTrack gives a track one row, or else one for each position. Either broadcasts against the items.
func addTrack[T flat.Number](s *Splitter, name, numpyType string, track *stream.Track[T], length int, planeAxes ...int) {
	if track.Empty() {
		return
	}
	var room [4]int
	shape := append(room[:0], planeAxes...)
	if track.Rows == 1 || track.Hold == 1 && track.Rows == length {
		s.add(name, numpyType, flat.Bytes(track.Values)[:Size(planeAxes)*len(flat.Bytes(track.Plane(0)))], append(shape, track.Rows, track.Lanes)...)
		return
	}
	data := s.addNew(name, numpyType, append(shape, length, track.Lanes)...)
	for plane := range Size(planeAxes) {
		for position := range length {
			row := rows.Plane(track.Plane(plane), min(position/track.Hold, track.Rows-1), track.Lanes)
			data = data[copy(data, flat.Bytes(row)):]
		}
	}
}

func (s *Splitter) add(name, numpyType string, data []byte, shape ...int) {
	a := &rows.Resize(&s.arrays, len(s.arrays)+1)[len(s.arrays)-1]
	*a = Array{Name: name, Sender: s.sender, Part: s.part, Type: numpyType, Shape: append(a.Shape[:0], shape...), Data: data}
}

// addNew returns the array's data, to be filled in.
func (s *Splitter) addNew(name, numpyType string, shape ...int) []byte {
	start := len(s.scratch)
	s.scratch = append(s.scratch, make([]byte, Size(shape)*ItemBytes(numpyType))...)
	s.add(name, numpyType, s.scratch[start:], shape...)
	return s.scratch[start:]
}

func (s *Splitter) perLane(name, numpyType string, data []byte) {
	if len(data) > 0 {
		s.add(name, numpyType, data, len(data)/ItemBytes(numpyType))
	}
}

func (s *Splitter) integer(name string, value int64) {
	little.PutUint64(s.addNew(name, Integer), uint64(value))
}

func (s *Splitter) flag(name string, set bool) {
	if set {
		s.addNew(name, Bool)[0] = 1
	}
}

func (s *Splitter) signal(name, slotName string, signal graph.Signal) {
	if !signal.HasName() {
		return
	}
	start := len(s.scratch)
	for _, character := range signal.Name {
		s.scratch = little.AppendUint32(s.scratch, uint32(character))
	}
	s.add(name, Text, s.scratch[start:], (len(s.scratch)-start)/ItemBytes(Text))
	s.integer(slotName, signal.Slot)
}
