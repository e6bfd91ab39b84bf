package transfer

import (
	"bytes"
	"encoding/hex"
	"hash/crc32"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func randomFile(length int) []byte {
	file := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{byte(length)}).Read(file)
	return file
}

func packetsOf(t *testing.T, file []byte, packetBytes int, redundancy float64) (packets [][]byte) {
	t.Helper()
	s, err := NewSender(bytes.NewReader(file), packetBytes, redundancy)
	for last := false; err == nil && !last; {
		packets = append(packets, make([]byte, packetBytes))
		last, err = s.Next(packets[len(packets)-1])
	}
	if err != nil {
		t.Fatal(err)
	}
	return packets
}

func receive(packets [][]byte) ([]byte, Tally, error) {
	var file bytes.Buffer
	r := NewReceiver(&file)
	for _, packet := range packets {
		if over, err := r.Add(slices.Clone(packet)); err != nil {
			return nil, r.Tally, err
		} else if over {
			break
		}
	}
	err := r.Finish()
	return file.Bytes(), r.Tally, err
}

func TestFilesSurviveLossDamageAndDisorder(t *testing.T) {
	const piece = 10
	random := rand.New(rand.NewPCG(1, 2))
	for _, length := range []int{0, 1, piece, 64*piece + 1, groupPieces * piece, groupPieces*piece + 1, 30000} {
		file := randomFile(length)
		packets := slices.DeleteFunc(packetsOf(t, file, headerBytes+piece, 0.5), func([]byte) bool { return random.IntN(8) == 0 })
		for i, packet := range packets {
			if random.IntN(8) == 0 {
				packet[random.IntN(len(packet))] ^= 1 << random.IntN(8)
			}
			other := max(0, i-random.IntN(20))
			packets[i], packets[other] = packets[other], packet
		}
		got, tally, err := receive(packets)
		if err != nil || !bytes.Equal(got, file) || length > 5000 && (tally.Repaired == 0 || tally.Damaged == 0) {
			t.Errorf("%d bytes: got %d, %+v, %v", length, len(got), tally, err)
		}
	}
}

func TestRepairPacketsAloneRestoreAGroup(t *testing.T) {
	file := randomFile(300)
	if got, _, err := receive(packetsOf(t, file, MinPacketBytes, 1.1)[300:]); err != nil || !bytes.Equal(got, file) {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func TestWhatCannotBeRestoredIsReported(t *testing.T) {
	packets := packetsOf(t, randomFile(2000), MinPacketBytes, 0)
	for want, arrived := range map[string][][]byte{
		"1 of the file's 2000 packets":   slices.Concat(packets[:7], packets[8:]),
		"3 of the file's 2000 packets":   packets[:1997],
		"600 of the file's 2000 packets": packets[600:],
		"no packet":                      {make([]byte, MinPacketBytes), {1}},
		"1000 of the file's":             slices.Concat(packets[:1000], packetsOf(t, make([]byte, 2000), MinPacketBytes, 0)[1000:]),
	} {
		if _, _, err := receive(arrived); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFileThatChangesWhileItIsSentIsRefused(t *testing.T) {
	file, packet := randomFile(5), make([]byte, 30)
	s, err := NewSender(bytes.NewReader(file), len(packet), 0)
	file[0]++
	if err == nil {
		_, err = s.Next(packet)
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := receive([][]byte{packet}); err == nil || !strings.Contains(err.Error(), "checksum is wrong") {
		t.Errorf("got %v", err)
	}
}

func TestZerosAreWhitened(t *testing.T) {
	ones, packets := 0, packetsOf(t, make([]byte, 10000), 100, 0)
	for i := 1; i < len(packets); i++ {
		for j, b := range packets[i] {
			ones += bits.OnesCount8(b ^ packets[i-1][j])
		}
	}
	if share := float64(ones) / float64(800*(len(packets)-1)); share < 0.49 || share > 0.51 {
		t.Errorf("neighbouring packets differ in a share of %g of their bits", share)
	}
}

func TestPacketsOfVersion1AreRead(t *testing.T) {
	var packets [][]byte
	for text := range strings.FieldsSeq("e0c5d63fd4e3e8746709bf3672605fe826187019dd 6996624652695236b6977332936f567c8daf5b5ffb") {
		packet, _ := hex.DecodeString(text)
		packets = append(packets, packet)
	}
	if got, tally, err := receive(packets); err != nil || string(got) != "relay" || tally.Repaired == 0 {
		t.Errorf("got %q, %+v, %v", got, tally, err)
	}
}

func TestFilesSurviveAnOutageAnywhere(t *testing.T) {
	for _, c := range []struct {
		pieces     int
		redundancy float64
	}{{40, 0.5}, {groupPieces + 1, 0.5}, {1125, 0.5}, {3000, 0.1}, {600, 6}} {
		file := randomFile(4*c.pieces - 1)
		packets := packetsOf(t, file, headerBytes+4, c.redundancy)
		outage := int(float64(len(packets)) * c.redundancy / (1 + c.redundancy))
		for step := range 9 {
			from := step * (len(packets) - outage) / 8
			if got, _, err := receive(slices.Concat(packets[:from], packets[from+outage:])); err != nil || !bytes.Equal(got, file) {
				t.Errorf("%+v without packets %d to %d of %d: %v", c, from, from+outage, len(packets), err)
			}
		}
	}
}

func TestFilesOfSeveralSpansArrive(t *testing.T) {
	if testing.Short() {
		t.Skip("sends half a million packets")
	}
	file := randomFile(spanGroups*groupPieces + 700)
	if got, _, err := receive(packetsOf(t, file, MinPacketBytes, 0)); err != nil || !bytes.Equal(got, file) {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func TestGroupsOfVersion1AreRead(t *testing.T) {
	file := randomFile(2*groupPieces + 5)
	m := manifest{1, int64(len(file)), crc32.Checksum(file, fileTable), 1}
	var packets [][]byte
	for i, b := range file {
		packets = append(packets, append(make([]byte, headerBytes), b))
		m.seal(packets[i], i/groupPieces, i%groupPieces, &whitener{})
	}
	if got, _, err := receive(packets); err != nil || !bytes.Equal(got, file) {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}
