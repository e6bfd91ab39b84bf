package recording

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Datatype is how one sample of one channel is stored.
type Datatype struct {
	complex, bigEndian bool
	// kind is f, i or u, and width the bytes of one component.
	kind  byte
	width int
}

var datatypeName = regexp.MustCompile(`^([rc])(?:(f32|f64|[iu]32|[iu]16)_([lb])e|([iu]8)(?:_[lb]e)?)$`)

// ParseDatatype reads a SigMF datatype, such as cf32_le or ru8.
func ParseDatatype(name string) (Datatype, error) {
	parts := datatypeName.FindStringSubmatch(name)
	if parts == nil {
		return Datatype{}, fmt.Errorf("%.40q is no datatype; want r or c, then i8 or u8, or f32, f64, i16, i32, u16 or u32 with _le or _be", name)
	}
	// Only one of the two has matched.
	component := parts[2] + parts[4]
	bits, _ := strconv.Atoi(component[1:])
	return Datatype{complex: parts[1] == "c", bigEndian: parts[3] == "b", kind: component[0], width: bits / 8}, nil
}

func (d Datatype) String() string {
	name := fmt.Sprintf("r%c%d", d.kind, 8*d.width)
	if d.complex {
		name = "c" + name[1:]
	}
	switch {
	case d.width == 1:
		return name
	case d.bigEndian:
		return name + "_be"
	}
	return name + "_le"
}

// IsReal reports whether samples have no imaginary part.
func (d Datatype) IsReal() bool { return !d.complex }

func (d Datatype) size() int {
	if d.complex {
		return 2 * d.width
	}
	return d.width
}

// components returns the floats of samples, and the step between those that are stored.
func (d Datatype) components(samples []complex64) (floats []float32, step int) {
	return kernel.Floats(samples), 2 * d.width / d.size()
}

func (d Datatype) swapIfBigEndian(data []byte) {
	if !d.bigEndian {
		return
	}
	for at := 0; at < len(data); at += d.width {
		slices.Reverse(data[at : at+d.width])
	}
}

// signFlip is what to XOR with a left-aligned integer to turn offset binary into two's complement, or back.
func (d Datatype) signFlip() uint32 {
	if d.kind == 'u' {
		return 1 << 31
	}
	return 0
}

// decode fills dst from data, which it may change.
func (d Datatype) decode(dst []complex64, data []byte) {
	d.swapIfBigEndian(data)
	if d.complex && d.kind == 'f' && d.width == 4 {
		copy(flat.Bytes(dst), data)
		return
	}
	if d.complex && d.width <= 2 {
		d.decodeShort(kernel.Floats(dst), data)
		return
	}
	clear(dst)
	floats, step := d.components(dst)
	signFlip := d.signFlip()
	for i, at := 0, 0; i < len(floats); i, at = i+step, at+d.width {
		switch {
		case d.kind != 'f':
			// The integer goes into the top bytes of the word, so that every width has the same full scale.
			var word uint32
			for _, b := range data[at : at+d.width] {
				word = word>>8 | uint32(b)<<24
			}
			floats[i] = float32(int32(word^signFlip)) / (1 << 31)
		case d.width == 4:
			floats[i] = math.Float32frombits(binary.LittleEndian.Uint32(data[at:]))
		default:
			floats[i] = float32(math.Float64frombits(binary.LittleEndian.Uint64(data[at:])))
		}
	}
}

// decodeShort is quicker for the integers of 8 and 16 bits that most radios record.
func (d Datatype) decodeShort(floats []float32, data []byte) {
	signFlip := uint16(d.signFlip() >> 16)
	if d.width == 1 {
		for i, b := range data[:len(floats)] {
			floats[i] = float32(int16(uint16(b)<<8^signFlip)) / (1 << 15)
		}
		return
	}
	for i := range floats {
		floats[i] = float32(int16(binary.LittleEndian.Uint16(data[2*i:])^signFlip)) / (1 << 15)
	}
}

// encode fills data, and counts the components that did not fit. NaN becomes zero in an integer.
func (d Datatype) encode(data []byte, samples []complex64) (clipped int64) {
	defer d.swapIfBigEndian(data)
	if d.complex && d.kind == 'f' && d.width == 4 {
		copy(data, flat.Bytes(samples))
		return 0
	}
	floats, step := d.components(samples)
	scale := math.Ldexp(1, 8*d.width-1)
	for i, at := 0, 0; i < len(floats); i, at = i+step, at+d.width {
		x := float64(floats[i])
		switch {
		case d.kind != 'f':
			if !(math.Abs(x) <= 1) {
				clipped++
			}
			if math.IsNaN(x) {
				x = 0
			}
			level := int32(max(-scale, min(math.RoundToEven(x*scale), scale-1)))
			word := uint32(level)<<(32-8*d.width) ^ d.signFlip()
			for b := range d.width {
				data[at+b] = byte(word >> (32 - 8*(d.width-b)))
			}
		case d.width == 4:
			binary.LittleEndian.PutUint32(data[at:], math.Float32bits(floats[i]))
		default:
			binary.LittleEndian.PutUint64(data[at:], math.Float64bits(x))
		}
	}
	return clipped
}
