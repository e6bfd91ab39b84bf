package arrays

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/envelope"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/pmt"
)

const (
	// mostOwners bounds the senders of an observation, and the parts of a report.
	mostOwners = 1 << 12
	// These bound what broadcasting makes of a small array.
	mostLanes  = 1 << 16
	mostValues = 1 << 26
)

// ShapeOf returns the shape of the frame that some arrays make.
func ShapeOf(arrays []Array) (graph.Shape, error) {
	for i := range arrays {
		a := &arrays[i]
		if a.Name != "items" {
			continue
		}
		if len(a.Shape) != 3 {
			return graph.Shape{}, fmt.Errorf("items has the shape %s; want the three axes (antennas, length, lanes)", SpellShape(a.Shape))
		}
		if a.Shape[2] > mostLanes || Size(a.Shape) > mostValues {
			return graph.Shape{}, fmt.Errorf("items has the shape %s, but a frame has at most %d lanes and %d items", SpellShape(a.Shape), mostLanes, mostValues)
		}
		return graph.Shape{Antennas: a.Shape[0], Length: a.Shape[1], Lanes: a.Shape[2]}, nil
	}
	return graph.Shape{}, errors.New("items is missing")
}

// Join fills a frame that has just been resized to [ShapeOf] the arrays. It sets only those parts of the stamp that they
// have. Numbers are converted, and all but the items are broadcast as NumPy does. No block can trip over the result.
func Join(frame graph.Frame, arrays []Array) error {
	// The gains come first, since they say how many antennas a sender's report speaks of.
	for _, wantsGains := range []bool{true, false} {
		for i := range arrays {
			a := &arrays[i]
			if (a.Name == "gains") != wantsGains {
				continue
			}
			if err := join(frame, a); err != nil {
				return fmt.Errorf("%s %w", a.label(), err)
			}
		}
	}
	if o, ok := frame.(*stream.Observation); ok && o.Size() > 0 && (o.Noise <= 0 || len(o.Senders) == 0) {
		return errors.New("an observation needs gains, and noise of a variance above 0")
	}
	return envelope.Validate(frame)
}

func (a *Array) label() string {
	label := a.Name
	if a.Part != None {
		label += fmt.Sprintf(" of parts[%d]", a.Part)
	}
	if a.Sender != None {
		label += fmt.Sprintf(" of senders[%d]", a.Sender)
	}
	return label
}

var errStranger = errors.New("has no place in this stream")

func join(frame graph.Frame, a *Array) (err error) {
	head := frame.Head()
	switch a.Name {
	case "slot":
		head.Slot, err = a.integer()
	case "mid_trial":
		head.MidTrial, err = a.flag()
	case "time_ns":
		head.HasTime = true
		head.TimeNs, err = a.integer()
	case "signal", "signal_slot":
		err = setSignal(&head.Signal, a)
	case "tags":
		head.Tags, err = readTags(head.Tags[:0], a.Data)
	default:
		err = joinContents(frame, a)
	}
	return err
}

func joinContents(frame graph.Frame, a *Array) error {
	switch frame := frame.(type) {
	case *stream.Bits:
		return joinBits(frame, a)
	case *stream.Soft:
		switch a.Name {
		case "items":
			return setItems(frame.Items, a)
		case "snr":
			return setPerLane(&frame.SNR, a, frame.Lanes)
		}
	case *stream.Samples:
		if a.Name == "items" {
			return setItems(frame.Items, a)
		}
		return joinReport(&frame.Report, a, frame.Shape)
	case *stream.Observation:
		return joinObservation(frame, a)
	}
	return errStranger
}

func joinBits(b *stream.Bits, a *Array) error {
	switch a.Name {
	case "items":
		return setItems(b.Items, a)
	case "snr":
		return setPerLane(&b.SNR, a, b.Lanes)
	case "dropped":
		return setPerLane(&b.Dropped, a, b.Lanes)
	case "symbol_bits":
		count, err := a.integer()
		b.SymbolBits = int(count)
		return err
	}
	return errStranger
}

func joinObservation(o *stream.Observation, a *Array) (err error) {
	switch a.Name {
	case "items":
		return setItems(o.Items, a)
	case "noise":
		if Size(a.Shape) != 1 {
			return fmt.Errorf("has the shape %s; want one number for all lanes", SpellShape(a.Shape))
		}
		var noise [1]float32
		err = set(noise[:], a, nil, nil)
		o.Noise = noise[0]
		return err
	case "noise_name", "noise_name_slot":
		return setSignal(&o.NoiseName, a)
	}
	if a.Sender < 0 || a.Sender >= mostOwners {
		return errStranger
	}
	for len(o.Senders) <= a.Sender {
		o.AddSender(0, 0)
	}
	sender := &o.Senders[a.Sender]
	switch a.Name {
	case "gains":
		err = setTrack(&sender.Gain, a, o.Shape, "receive antennas, transmit antennas, ", o.Antennas, anyLength)
		sender.Antennas = sender.Gain.Planes() / max(1, o.Antennas)
	case "mean_gain":
		err = setPerLane(&sender.MeanGain, a, o.Lanes)
	case "static":
		sender.Static, err = a.flag()
	case "sender_signal", "sender_signal_slot":
		err = setSignal(&sender.Signal, a)
	default:
		err = joinReport(&sender.Report, a, o.WithAntennas(sender.Antennas))
	}
	return err
}

func joinReport(r *stream.Report, a *Array, sent graph.Shape) error {
	switch a.Name {
	case "silent":
		return setPerLane(&r.Silent, a, sent.Lanes)
	case "packet_snr":
		return setPerLane(&r.PacketSNR, a, sent.Lanes)
	case "snr":
		return setTrack(&r.SNR, a, sent, "")
	case "mix":
		return setTrack(&r.Mix, a, sent, "antennas, columns, ", sent.Antennas, anyLength)
	case "symbol_noise":
		return setTrack(&r.SymbolNoise, a, sent, "")
	case "antenna_noise":
		return setTrack(&r.AntennaNoise, a, sent, "antennas, ", sent.Antennas)
	case "report_noise_name", "report_noise_name_slot":
		return setSignal(&r.NoiseName, a)
	}
	if a.Part < 0 || a.Part >= mostOwners {
		return errStranger
	}
	for len(r.Parts) <= a.Part {
		added := &rows.Resize(&r.Parts, len(r.Parts)+1)[len(r.Parts)-1]
		added.Signal, added.Noise = graph.Signal{}, 0
		added.Mix.Clear()
	}
	part := &r.Parts[a.Part]
	switch a.Name {
	case "part_mix":
		return setTrack(&part.Mix, a, sent, "antennas, columns, ", sent.Antennas, anyLength)
	case "part_noise":
		antenna, err := a.integer()
		part.Noise = int(antenna)
		return err
	case "part_signal", "part_signal_slot":
		return setSignal(&part.Signal, a)
	}
	return errStranger
}

func readTags(tags []graph.Tag, data []byte) ([]graph.Tag, error) {
	for len(data) > 0 {
		value, rest, err := pmt.Read(data)
		fields, _ := value.([]any)
		if err != nil || len(fields) != 3 {
			return nil, errors.New("is damaged")
		}
		position, _ := fields[0].(int64)
		key, _ := fields[1].(string)
		tags, data = append(tags, graph.Tag{Position: int(position), Key: key, Value: fields[2]}), rest
	}
	return tags, nil
}

func (a *Array) integer() (int64, error) {
	if !a.isWhole() || Size(a.Shape) != 1 {
		return 0, errors.New("must be one whole number")
	}
	return a.integerAt(0), nil
}

func (a *Array) flag() (bool, error) {
	value, err := a.integer()
	if err != nil {
		return false, errors.New("must be True or False")
	}
	return value != 0, nil
}

func setSignal(signal *graph.Signal, a *Array) (err error) {
	if strings.HasSuffix(a.Name, "_slot") {
		signal.Slot, err = a.integer()
		return err
	}
	if a.Type != Text {
		return errors.New("must be text")
	}
	var room [64]byte
	name := room[:0]
	// NumPy pads text with zeros.
	for data := a.Data; len(data) > 0 && little.Uint32(data) != 0; data = data[ItemBytes(Text):] {
		name = utf8.AppendRune(name, rune(little.Uint32(data)))
	}
	if signal.Name != string(name) {
		signal.Name = string(name)
	}
	return nil
}

func setItems[T flat.Number](items []T, a *Array) error { return set(items, a, nil, nil) }

// set converts the array into dst, checks its values, and broadcasts them from one shape to another.
func set[T flat.Number](dst []T, a *Array, from, to []int) error {
	if len(dst) == 0 {
		return nil
	}
	given := dst[:Size(a.Shape)]
	if err := convert(given, a); err != nil {
		return err
	}
	switch values := any(given).(type) {
	case []uint8, []bool:
	case []float32:
		// Apart from soft values, all that is real is a power or a ratio of powers. An SNR may be infinite.
		if a.Name != "items" && slices.ContainsFunc(values, func(x float32) bool { return !(x >= 0) }) {
			return errors.New("has a negative value or a NaN; it is a linear power or ratio, and not in dB")
		}
		if !strings.HasSuffix(a.Name, "snr") && !allFinite(flat.Bytes(given)) {
			return errNotFinite
		}
	default:
		if !allFinite(flat.Bytes(given)) {
			return errNotFinite
		}
	}
	spread(dst, from, to)
	return nil
}

var errNotFinite = errors.New("has a NaN or an infinity, as float32; look for a division by 0 or a log of 0")

func setPerLane[T flat.Number](values *[]T, a *Array, lanes int) error {
	size := Size(a.Shape)
	if size != 1 && (size != lanes || len(a.Shape) == 0 || a.Shape[len(a.Shape)-1] != lanes) {
		return fmt.Errorf("has the shape %s; want a value for each lane, (%d,)", SpellShape(a.Shape), lanes)
	}
	return set(rows.Resize(values, lanes), a, []int{size}, []int{lanes})
}

// anyLength is that of an axis which the array itself settles.
const anyLength = -1

// setTrack takes an array with the axes of the planes, then rows and lanes.
func setTrack[T flat.Number](track *stream.Track[T], a *Array, frame graph.Shape, axisNames string, planeAxes ...int) error {
	if frame.Size() == 0 {
		return nil
	}
	var fromRoom, toRoom [4]int
	to := append(append(toRoom[:0], planeAxes...), frame.Length, frame.Lanes)
	from, fits := alignAxes(fromRoom[:len(to)], a.Shape)
	rowAxis := len(planeAxes)
	if from[rowAxis] == 1 {
		to[rowAxis] = 1
	}
	// With several antennas, a missing axis of a matrix could be either, and repeating one would mean something else.
	isMatrix := len(planeAxes) == 2
	if isMatrix {
		to[1] = from[1]
		fits = fits && from[0] == to[0] && (len(a.Shape) >= len(to) || from[1] == 1)
	}
	for axis := range to {
		fits = fits && (from[axis] == to[axis] || from[axis] == 1)
	}
	if !fits {
		return trackShapeError(a, frame, axisNames, planeAxes)
	}
	if Size(to) > mostValues {
		return fmt.Errorf("would have over %d values", mostValues)
	}
	track.Resize(frame, Size(to[:rowAxis]), frame.Length/to[rowAxis])
	if err := set(track.Values, a, from, to); err != nil {
		return err
	}
	lengthenHold(track, frame)
	return nil
}

// alignAxes lines a shape up with the last of so many axes, and reports whether none with several values is left over.
func alignAxes(axes, shape []int) ([]int, bool) {
	rows.Fill(axes, 1)
	extra := max(0, len(shape)-len(axes))
	copy(axes[len(axes)-len(shape[extra:]):], shape[extra:])
	return axes, Size(shape[:extra]) == 1
}

func trackShapeError(a *Array, frame graph.Shape, axisNames string, planeAxes []int) error {
	var lengths strings.Builder
	for _, length := range planeAxes {
		if length == anyLength {
			lengths.WriteString("any, ")
		} else {
			fmt.Fprintf(&lengths, "%d, ", length)
		}
	}
	return fmt.Errorf("has the shape %s; want (%srows, lanes), here (%s1 or %d, %d)",
		SpellShape(a.Shape), axisNames, lengths.String(), frame.Length, frame.Lanes)
}

// lengthenHold drops the rows that only repeat the one before, which undoes what [Splitter] did to a track. Receivers
// work once for each row.
func lengthenHold[T flat.Number](track *stream.Track[T], frame graph.Shape) {
	if track.Rows == 1 || track.Empty() {
		return
	}
	values, planes, lanes, length := track.Values, track.Planes(), track.Lanes, track.Rows
	rowAt := func(plane, position int) []T { return rows.Plane(values, plane*length+position, lanes) }
	// The hold is the greatest common divisor of the positions at which anything changes. 0 is the whole frame.
	hold := 0
	for plane := range planes {
		for position := 1; position < length && hold != 1; position++ {
			if !bytes.Equal(flat.Bytes(rowAt(plane, position)), flat.Bytes(rowAt(plane, position-1))) {
				for other := position; other != 0; {
					hold, other = other, hold%other
				}
			}
		}
	}
	if hold == 1 {
		return
	}
	track.Resize(frame, planes, hold)
	for plane := range planes {
		for row := range track.Rows {
			copy(rows.Plane(track.Plane(plane), row, lanes), rowAt(plane, row*track.Hold))
		}
	}
}
