package envelope

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// The largest extents of a frame from outside.
const (
	maxLanes      = 1 << 16
	maxAntennas   = 1 << 10
	maxLength     = 1 << 30
	maxSymbolBits = 64
)

// Validate checks that a frame's parts fit its shape and each other.
func Validate(frame graph.Frame) error {
	head := frame.Head()
	outOfRange := outside(head.Lanes, maxLanes) || outside(head.Antennas, maxAntennas) || outside(head.Length, maxLength)
	if outOfRange || head.Size() == 0 && head.Length > 0 {
		return fmt.Errorf("no frame has %s", head.Describe())
	}
	for _, tag := range head.Tags {
		if outside(tag.Position, max(0, head.Length-1)) {
			return fmt.Errorf("the tag %.40q lies outside its frame", tag.Key)
		}
	}
	if err := checkSizes(reflect.ValueOf(frame).Elem(), head.Shape); err != nil {
		return err
	}
	switch frame := frame.(type) {
	case *stream.Bits:
		if !AreBits(frame.Items) || outside(frame.SymbolBits, maxSymbolBits) {
			return errors.New("a bit is neither 0 nor 1, or symbol_bits is out of range")
		}
	case *stream.Samples:
		return checkReport(&frame.Report, head.Shape, head.Antennas)
	case *stream.Observation:
		return checkObservation(frame)
	}
	return nil
}

// outside reports whether x is not from 0 to most.
func outside(x, most int) bool { return x < 0 || x > most }

// AreBits reports whether every byte is 0 or 1.
func AreBits(data []byte) bool {
	var all byte
	for _, b := range data {
		all |= b
	}
	return all <= 1
}

// checkSizes goes by the layout that all frames share: Items fill the shape, a track covers the lanes,
// and any other slice of numbers has one for each lane, or none.
func checkSizes(v reflect.Value, shape graph.Shape) (err error) {
	if _, isTrack := v.Addr().Interface().(interface{ Planes() int }); isTrack {
		return checkTrack(v, shape)
	}
	for _, f := range fieldsOf(v.Type()) {
		switch value := v.FieldByIndex(f.index); {
		case value.Kind() == reflect.Struct:
			err = checkSizes(value, shape)
		case value.Kind() != reflect.Slice:
		case value.Type().Elem().Kind() == reflect.Struct:
			for i := 0; i < value.Len() && err == nil; i++ {
				err = checkSizes(value.Index(i), shape)
			}
		case !lengthFits(f.name, value.Len(), shape):
			err = fmt.Errorf("%d values do not fit %s", value.Len(), shape.Describe())
		}
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
	}
	return nil
}

func lengthFits(fieldName string, length int, shape graph.Shape) bool {
	if fieldName == "items" {
		return length == shape.Size()
	}
	return length == 0 || length == shape.Lanes
}

func checkTrack(track reflect.Value, shape graph.Shape) error {
	number := func(name string) int { return int(track.FieldByName(name).Int()) }
	values := track.FieldByName("Values").Len()
	if values == 0 {
		return nil
	}
	lanes, rows, hold := number("Lanes"), number("Rows"), number("Hold")
	inRange := lanes >= 1 && !outside(rows-1, maxLength) && !outside(hold-1, maxLength)
	if !inRange || lanes != shape.Lanes || values%(rows*lanes) != 0 {
		return fmt.Errorf("%d values in %d rows of %d lanes, each held for %d, do not fit %s", values, rows, lanes, hold, shape.Describe())
	}
	return nil
}

func checkReport(report *stream.Report, shape graph.Shape, antennas int) error {
	if shape.Size() == 0 || antennas == 0 {
		return nil
	}
	if report.Mix.Planes()%antennas != 0 || !report.AntennaNoise.Empty() && report.AntennaNoise.Planes() != antennas {
		return fmt.Errorf("the report's mix or antenna_noise does not fit %d antennas", antennas)
	}
	for i := range report.Parts {
		part := &report.Parts[i]
		if part.Mix.Empty() || part.Mix.Planes()%antennas != 0 || part.Noise < 0 || report.AntennaNoise.Empty() {
			return fmt.Errorf("part %d of the report does not fit %d antennas and their antenna_noise", i+1, antennas)
		}
	}
	return nil
}

func checkObservation(o *stream.Observation) error {
	if !(o.Noise >= 0 && o.Noise <= math.MaxFloat32) {
		return fmt.Errorf("the noise variance is %v", o.Noise)
	}
	for i := range o.Senders {
		sender := &o.Senders[i]
		if outside(sender.Antennas, maxAntennas) || o.Size() > 0 && sender.Gain.Planes() != o.Antennas*sender.Antennas {
			return fmt.Errorf("the gains of sender %d do not join its %d antennas to %d", i+1, sender.Antennas, o.Antennas)
		}
		if err := checkReport(&sender.Report, o.Shape, sender.Antennas); err != nil {
			return fmt.Errorf("sender %d: %w", i+1, err)
		}
	}
	return nil
}
