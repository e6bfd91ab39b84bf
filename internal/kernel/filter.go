package kernel

// ConvolveTile is how many values [Convolve] works out at once.
const ConvolveTile = 128

// farthest returns the largest offset. A negative one counts as too large for any slice.
func farthest(offsets []int32) int {
	var largest uint32
	for _, offset := range offsets {
		largest = max(largest, uint32(offset))
	}
	return int(largest)
}
