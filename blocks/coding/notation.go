package coding

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/graph"
)

// This file turns other ways to write a code into generators and a puncturing pattern.

type preset struct {
	generators []int
	matrix     []string
	tailBiting bool
}

var presets = map[string]preset{
	"ieee80211":     {generators: []int{133, 171}},
	"ieee80211_2_3": {generators: []int{133, 171}, matrix: []string{"11", "10"}},
	"ieee80211_3_4": {generators: []int{133, 171}, matrix: []string{"110", "101"}},
	"ieee80211_5_6": {generators: []int{133, 171}, matrix: []string{"11010", "10101"}},
	"lte":           {generators: []int{133, 171, 165}, tailBiting: true},
	"ccsds":         {generators: []int{171, -133}},
	// CCSDS inverts nothing in its punctured codes.
	"ccsds_2_3": {generators: []int{171, 133}, matrix: []string{"10", "11"}},
	"ccsds_3_4": {generators: []int{171, 133}, matrix: []string{"101", "110"}},
	"ccsds_5_6": {generators: []int{171, 133}, matrix: []string{"10101", "11010"}},
	"ccsds_7_8": {generators: []int{171, 133}, matrix: []string{"1000101", "1111010"}},
	"gsm":       {generators: []int{23, 33}},
	"umts":      {generators: []int{561, 753}},
	"umts_1_3":  {generators: []int{557, 663, 711}},
}

var defaultGenerators = []int{23, 35}

func (c *Convolutional) expandPreset() error {
	standard, chosen := presets[c.Preset]
	if !chosen {
		return nil
	}
	hasOwnGenerators := !slices.Equal(c.Generators, defaultGenerators) && !slices.Equal(c.Generators, standard.generators)
	if hasOwnGenerators || c.Feedback != 0 {
		return graph.BadParam("preset", "%s has the generators %s and no feedback; leave out either the preset or the polynomials",
			c.Preset, list(standard.generators))
	}
	if standard.matrix != nil {
		pattern := byColumns(standard.matrix)
		if len(c.Puncture) > 0 && !slices.Equal(c.Puncture, pattern) {
			return graph.BadParam("puncture", "the preset %s has its own pattern, %s; leave out one of the two", c.Preset, list(pattern))
		}
		c.Puncture = pattern
	}
	c.Generators = slices.Clone(standard.generators)
	c.TailBiting = c.TailBiting || standard.tailBiting
	return nil
}

func (c *Convolutional) expandMatrix() error {
	matrix := c.PunctureMatrix
	if len(matrix) == 0 {
		return nil
	}
	outputs := len(c.Generators)
	if c.Feedback != 0 {
		outputs++
	}
	if len(matrix) != outputs {
		return graph.BadParam("puncture_matrix", "has %d rows, but the code has %d coded bits in a step; give a row for each", len(matrix), outputs)
	}
	for i, row := range matrix {
		if row == "" || len(row) != len(matrix[0]) || strings.Trim(row, "01") != "" {
			return graph.BadParam("puncture_matrix", `row %d is %q; want rows of 0 and 1 that are equally long, such as ["101", "110"]`, i+1, row)
		}
	}
	pattern := byColumns(matrix)
	if len(c.Puncture) > 0 && !slices.Equal(c.Puncture, pattern) {
		return graph.BadParam("puncture_matrix", "is the pattern %s, but puncture or the preset gives %s; leave out one of them", list(pattern), list(c.Puncture))
	}
	c.Puncture = pattern
	return nil
}

// byColumns returns the pattern of a puncturing matrix, whose columns are the steps.
func byColumns(matrix []string) (pattern []int) {
	for column := range len(matrix[0]) {
		for _, row := range matrix {
			pattern = append(pattern, int(row[column]-'0'))
		}
	}
	return pattern
}

// fromGNURadio converts polynomials that are decimal, with the tap on the newest input as their lowest bit.
func fromGNURadio(polynomials []int) (generators []int) {
	length := 0
	for _, polynomial := range polynomials {
		length = max(length, bits.Len(uint(max(polynomial, -polynomial))))
	}
	for _, polynomial := range polynomials {
		reversed := bits.Reverse16(uint16(max(polynomial, -polynomial))) >> (16 - length)
		digits, _ := strconv.Atoi(strconv.FormatUint(uint64(reversed), 8)) // Octal digits are decimal ones too.
		if polynomial < 0 {
			digits = -digits
		}
		generators = append(generators, digits)
	}
	return generators
}

// list prints numbers as a flowgraph has them.
func list(numbers []int) string { return strings.ReplaceAll(fmt.Sprint(numbers), " ", ", ") }
