package transfer

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

const streamPieceBytes = 20

// streamOf returns the datagrams of a stream whose input pauses once, after so many bytes.
func streamOf(data []byte, pauseAfter int, redundancy float64) (datagrams [][]byte) {
	sender, taken := NewStreamSender(PieceHeaderBytes+streamPieceBytes, redundancy), 0
	for _, available := range []int{pauseAfter, len(data)} {
		read := func(piece []byte) (int, bool) {
			n := copy(piece, data[taken:available])
			taken += n
			return n, taken == len(data)
		}
		for datagram := sender.Next(read); datagram != nil; datagram = sender.Next(read) {
			datagrams = append(datagrams, slices.Clone(datagram))
		}
	}
	return datagrams
}

func receiveStream(t *testing.T, datagrams [][]byte, isLost func(int) bool) (*StreamReceiver, []byte) {
	t.Helper()
	var out bytes.Buffer
	receiver := NewStreamReceiver(&out)
	for i, datagram := range datagrams {
		if isLost(i) {
			continue
		}
		if err := receiver.Add(slices.Clone(datagram)); err != nil {
			t.Fatal(err)
		}
	}
	return receiver, out.Bytes()
}

func streamData(length int) []byte {
	data := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestStreamsOutlastLosses(t *testing.T) {
	losses := rand.New(rand.NewPCG(1, 2))
	for _, length := range []int{0, 1, streamPieceBytes, groupPieces * streamPieceBytes, 30_001} {
		for redundancy, lossRate := range map[float64]float64{0: 0, 0.5: 0.2} {
			for _, pauseAfter := range []int{0, length / 3} {
				want := streamData(length)
				receiver, got := receiveStream(t, streamOf(want, pauseAfter, redundancy), func(int) bool { return losses.Float64() < lossRate })
				if !bytes.Equal(got, want) || !receiver.Ended() || receiver.Missing != 0 {
					t.Errorf("%d bytes with redundancy %g came as %d, with %d pieces missing", length, redundancy, len(got), receiver.Missing)
				}
			}
		}
	}
}

func TestStreamGoesOnAfterAHole(t *testing.T) {
	data := streamData(40 * streamPieceBytes)
	want := slices.Concat(data[:3*streamPieceBytes], data[5*streamPieceBytes:])
	for redundancy, repairs := range map[float64]int{0: 0, 1: 16 + 26} {
		// Two of the first group's ten pieces are lost, and all its repairs.
		isLost := func(i int) bool { return i == 3 || i == 4 || i >= 10 && i < 10+repairs }
		receiver, got := receiveStream(t, streamOf(data, 10*streamPieceBytes, redundancy), isLost)
		if !bytes.Equal(got, want) || receiver.Missing != 2 || !receiver.Ended() {
			t.Errorf("with redundancy %g it writes %d bytes, and misses %d pieces", redundancy, len(got), receiver.Missing)
		}
	}
}

func TestTwoStreamsAreNotSpliced(t *testing.T) {
	datagrams := streamOf(streamData(100), 0, 0)
	receiver, _ := receiveStream(t, datagrams[:2], func(int) bool { return false })
	datagrams[2][0]++
	if err := receiver.Add(datagrams[2]); !errors.Is(err, errOtherStream) {
		t.Errorf("got %v", err)
	}
}
