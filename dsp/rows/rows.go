// Package rows rearranges slices that hold several lanes. A row is one position of every lane. A plane is a
// run of rows, such as one antenna's, that element-wise arithmetic can work through without a stride.
package rows

import "slices"

// Resize sets the length of *buffer to n and returns it. It keeps the old elements, even those past
// the old length, so that whatever storage they hold is reused too.
func Resize[T any](buffer *[]T, n int) []T {
	s := *buffer
	*buffer = slices.Grow(s[:cap(s)], max(0, n-cap(s)))[:n]
	return *buffer
}

// Zeros is Resize with every element cleared.
func Zeros[T any](buffer *[]T, n int) []T {
	clear(Resize(buffer, n))
	return *buffer
}

// Plane returns plane i of planes that are each n long.
func Plane[T any](planes []T, i, n int) []T { return planes[i*n : (i+1)*n] }

// Fill sets every element of dst.
func Fill[T any](dst []T, value T) {
	if len(dst) > 0 {
		dst[0] = value
		Repeat(dst, 1)
	}
}

// Repeat fills dst with copies of its first n elements.
func Repeat[T any](dst []T, n int) {
	for n < len(dst) {
		n += copy(dst[n:], dst[:n])
	}
}

// Pick fills dst with the rows first, first+step, ... of src. Past the end it repeats src's last row.
func Pick[T any](dst, src []T, lanes, first, step int) { Resample(dst, src, lanes, 1, first, step) }

// Resample is Pick for a src whose rows each stand for hold rows.
func Resample[T any](dst, src []T, lanes, hold, first, step int) {
	last := len(src)/lanes - 1
	if last == 0 {
		Repeat(dst, copy(dst, src))
		return
	}
	if lanes == 1 && hold == 1 {
		// A radio's gains, one for each symbol.
		for i := range dst {
			dst[i] = src[min(first+i*step, last)]
		}
		return
	}
	row, phase := first/hold, first%hold
	rowStep, phaseStep := step/hold, step%hold
	for at := 0; at < len(dst); at += lanes {
		from := min(row, last) * lanes
		if lanes == 1 {
			dst[at] = src[from]
		} else {
			copy(dst[at:], src[from:from+lanes])
		}
		row += rowStep
		phase += phaseStep
		if phase >= hold {
			row, phase = row+1, phase-hold
		}
	}
}

// Place puts the rows of src at the rows first, first+step, ... of dst. It is the inverse of Pick.
func Place[T any](dst, src []T, lanes, first, step int) {
	if lanes == 1 {
		for i, item := range src {
			dst[first+i*step] = item
		}
		return
	}
	for from, at := 0, first*lanes; from < len(src); from, at = from+lanes, at+step*lanes {
		switch lanes {
		case 16:
			// For bytes that is one move, where copy is a call.
			row := [16]T(src[from:])
			*(*[16]T)(dst[at:]) = row
		default:
			copy(dst[at:at+lanes], src[from:])
		}
	}
}

// Split deals the rows of src out to so many planes of dst in turn.
func Split[T any](dst, src []T, lanes, planes int) {
	i := 0
	if lanes == 1 && len(src) == len(dst) {
		plane := func(i int) []T { return Plane(dst, i, len(dst)/planes) }
		for ; i+4 <= planes && len(src) >= planes; i += 4 {
			splitFour(plane(i), plane(i+1), plane(i+2), plane(i+3), src[i:], planes)
		}
	}
	for ; i < planes; i++ {
		Pick(Plane(dst, i, len(dst)/planes), src, lanes, i, planes)
	}
}

// Merge is the inverse of Split.
func Merge[T any](dst, src []T, lanes, planes int) {
	plane := func(i int) []T { return Plane(src, i, len(src)/planes) }
	i := 0
	for ; lanes == 1 && i+4 <= planes && len(src) >= planes; i += 4 {
		mergeFour(dst[i:], plane(i), plane(i+1), plane(i+2), plane(i+3), planes)
	}
	for ; i < planes; i++ {
		Place(dst, plane(i), lanes, i, planes)
	}
}

// splitFour and mergeFour take four planes of one lane at once, and so visit each cache line less often.
//
//go:noinline
func splitFour[T any](a, b, c, d, src []T, step int) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for i := range a {
		four := src[i*step : i*step+4 : len(src)]
		a[i], b[i], c[i], d[i] = four[0], four[1], four[2], four[3]
	}
}

//go:noinline
func mergeFour[T any](dst, a, b, c, d []T, step int) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for i := range a {
		four := dst[i*step : i*step+4 : len(dst)]
		four[0], four[1], four[2], four[3] = a[i], b[i], c[i], d[i]
	}
}

// Groups returns how many groups of the given size it takes to hold n things.
func Groups(n, size int) int { return (n + size - 1) / size }

// ClearLanes zeroes the marked lanes of every row. marked has an element for each lane, or none.
func ClearLanes[T any](values []T, marked []bool) {
	var zero T
	for lane, isMarked := range marked {
		for at := lane; isMarked && at < len(values); at += len(marked) {
			values[at] = zero
		}
	}
}

// CopyLane copies one lane between rows that may differ in width.
func CopyLane[T any](dst, src []T, lane, dstLanes, srcLanes int) {
	for to, from := lane, lane; to < len(dst); to, from = to+dstLanes, from+srcLanes {
		dst[to] = src[from]
	}
}
