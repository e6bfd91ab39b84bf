package bicm

import (
	"fmt"
	"strconv"

	"github.com/coopwave/coopwave/dsp/convolutional"
)

// ParseCode makes a code from parameters as a flowgraph writes them.
// A polynomial is a number whose decimal digits are read as octal. puncture has a 1 for each bit that is sent.
func ParseCode(generators []int, feedback int, terminated bool, puncture []int) (*convolutional.Code, error) {
	feedbackTaps, err := ParseOctal(feedback)
	if err != nil {
		return nil, err
	}
	config := convolutional.Config{Feedback: feedbackTaps, Terminated: terminated}
	for _, digits := range generators {
		taps, err := ParseOctal(digits)
		if err != nil {
			return nil, err
		}
		config.Generators = append(config.Generators, taps)
	}
	for _, sent := range puncture {
		config.Puncture = append(config.Puncture, sent == 1)
	}
	return convolutional.New(config)
}

// ParseOctal reads the decimal digits of a number as octal.
func ParseOctal(digits int) (uint, error) {
	polynomial, err := strconv.ParseUint(strconv.Itoa(digits), 8, 16)
	if err != nil {
		return 0, fmt.Errorf("%d is not a polynomial in octal, which has the digits 0 to 7; binary 1011 is 13", digits)
	}
	return uint(polynomial), nil
}
