package rows

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func counting(n int) []int {
	values := make([]int, n)
	for i := range values {
		values[i] = i
	}
	return values
}

func TestResampleFollowsItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		lanes, height, hold := 1+random.IntN(3), 1+random.IntN(6), 1+random.IntN(5)
		first, step := random.IntN(7), random.IntN(7)
		got := make([]int, lanes*random.IntN(9))
		Resample(got, counting(lanes*height), lanes, hold, first, step)
		for i, value := range got {
			if want := min((first+i/lanes*step)/hold, height-1)*lanes + i%lanes; value != want {
				t.Fatalf("lanes %d, hold %d, first %d, step %d: item %d is %d, want %d", lanes, hold, first, step, i, value, want)
			}
		}
	}
}

func TestSplitAndMerge(t *testing.T) {
	planes, merged := make([]int, 12), make([]int, 12)
	Split(planes, counting(12), 2, 3)
	if want := []int{0, 1, 6, 7, 2, 3, 8, 9, 4, 5, 10, 11}; !slices.Equal(planes, want) {
		t.Errorf("got %v, want %v", planes, want)
	}
	Merge(merged, planes, 2, 3)
	if !slices.Equal(merged, counting(12)) {
		t.Errorf("merging gives %v", merged)
	}
}

func TestLabelsHoldTheFirstBitHighest(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, lanes := range []int{1, 3, 4, 16, 32, 100} {
		for width := 1; width <= 8; width++ {
			const length = 29
			height := Groups(length, width)
			bits, want := make([]uint8, height*width*lanes), make([]uint8, height*lanes)
			for i := range length * lanes {
				bits[i] = uint8(random.IntN(2))
				want[i/lanes/width*lanes+i%lanes] |= bits[i] << (width - 1 - i/lanes%width)
			}
			labels, unpacked := make([]uint8, len(want)), make([]uint8, len(bits))
			PackLabels(labels, bits[:length*lanes], lanes, width)
			UnpackLabels(unpacked, want, lanes, width)
			if !slices.Equal(labels, want) || !slices.Equal(unpacked, bits) {
				t.Errorf("%d lanes of width %d: wrong labels or bits", lanes, width)
			}
		}
	}
}

func TestResizeKeepsInnerStorage(t *testing.T) {
	buffer := [][]int{counting(3), counting(4)}
	Resize(&buffer, 1)
	if got := Resize(&buffer, 5); len(got[1]) != 4 {
		t.Errorf("got %v", got)
	}
}

func TestSplitAndMergeOneLaneInAnyNumberOfPlanes(t *testing.T) {
	for planes := 1; planes <= 9; planes++ {
		for height := range 4 {
			x := counting(planes * height)
			split, merged := make([]int, len(x)), make([]int, len(x))
			Split(split, x, 1, planes)
			for i, got := range split {
				if want := x[i%height*planes+i/height]; got != want {
					t.Fatalf("%d planes of %d rows: item %d is %d, want %d", planes, height, i, got, want)
				}
			}
			Merge(merged, split, 1, planes)
			if !slices.Equal(merged, x) {
				t.Errorf("%d planes of %d rows merge to %v", planes, height, merged)
			}
		}
	}
}
