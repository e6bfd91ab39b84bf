package datagram

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Address{
		"-": {Standard: true}, "tun:cw0": {Interface: "cw0"}, "udp:5000": {UDP: "127.0.0.1:5000"}, "UDP://:5000": {UDP: "127.0.0.1:5000"},
		"udp://0.0.0.0:1": {UDP: "0.0.0.0:1"}, "udp:[::1]:65535": {UDP: "[::1]:65535"},
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%s gives %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "udp", "udp:", "udp:65536", "udp:host", "udp:5000?pkt_size=1316", "tun:", "tun:cw%d", "tun:sixteen_letters_", "./udp:5000"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%q gives %+v", text, got)
		}
	}
}

// pack returns the packets, and for each datagram the first and the last that hold some of it.
func pack(datagrams [][]byte, packetBytes int) (packets [][]byte, spans [][2]int) {
	packer, taken := NewPacker(packetBytes, rand.New(rand.NewPCG(1, 2))), 0
	next := func() (Datagram, bool) {
		if taken == len(datagrams) {
			return Datagram{}, false
		}
		taken++
		return Datagram{Data: datagrams[taken-1], Queued: time.Now()}, true
	}
	for packet := make([]byte, packetBytes); packer.Pack(packet, next); {
		packets = append(packets, slices.Clone(packet))
	}
	at := 0
	for _, data := range datagrams {
		end := at + len(data) + 13
		spans = append(spans, [2]int{at / (packetBytes - 2), (end - 1) / (packetBytes - 2)})
		at = end
	}
	return packets, spans
}

func TestDatagramsArriveWholeOrNotAtAll(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		packetBytes := rapid.IntRange(MinPacketBytes, 200).Draw(t, "packet")
		sent := rapid.SliceOfN(rapid.SliceOfN(rapid.Byte(), 0, 300), 1, 20).Draw(t, "datagrams")
		for i := range sent {
			sent[i] = append(sent[i], byte(i))
		}
		packets, spans := pack(sent, packetBytes)
		if last := spans[len(spans)-1][1]; len(packets) != last+1 {
			t.Fatalf("it takes %d packets, want %d", len(packets), last+1)
		}
		place := rapid.IntRange(0, len(packets)-1)
		lost, damaged := rapid.SliceOfN(place, 0, 3).Draw(t, "lost"), rapid.SliceOfN(place, 0, 3).Draw(t, "damaged")
		for _, i := range damaged {
			packets[i][rapid.IntRange(0, packetBytes-1).Draw(t, "byte")] ^= rapid.ByteMin(1).Draw(t, "errors")
		}
		var arrived []int
		unpacker := NewUnpacker(packetBytes)
		for i, packet := range packets {
			if slices.Contains(lost, i) {
				continue
			}
			if err := unpacker.Unpack(packet, func(d Datagram) error {
				number := slices.IndexFunc(sent, func(data []byte) bool { return bytes.Equal(data, d.Data) })
				if number < 0 || len(arrived) > 0 && number <= arrived[len(arrived)-1] {
					t.Fatalf("%v was not sent, or not after those before it", d.Data)
				}
				arrived = append(arrived, number)
				return nil
			}); err != nil {
				t.Fatal(err)
			}
		}
		for number, span := range spans {
			isHit := slices.ContainsFunc(slices.Concat(lost, damaged), func(i int) bool { return span[0] <= i && i <= span[1] })
			if !isHit && !slices.Contains(arrived, number) {
				t.Fatalf("datagram %d is lost, although its packets %v are intact", number, span)
			}
		}
		if len(arrived) > 0 && int(unpacker.Lost) != arrived[len(arrived)-1]+1-len(arrived) {
			t.Fatalf("%v have arrived, but it counts %d as lost", arrived, unpacker.Lost)
		}
	})
}

func TestFormat(t *testing.T) {
	queued := time.Now().Add(-20 * time.Second)
	packetOf := func(version byte) []byte {
		record := binary.LittleEndian.AppendUint16([]byte{version << 4, 2, 0, 5, 0, 0, 0}, uint16(queued.UnixMilli()))
		record = append(record, "hi"...)
		packet := slices.Concat([]byte{1, 0, 77}, binary.LittleEndian.AppendUint32(record, crc32.ChecksumIEEE(record)), []byte{0, 9})
		subtle.XORBytes(packet, packet, whitening(len(packet)))
		return packet
	}
	var got Datagram
	keep := func(d Datagram) error {
		got = d
		return nil
	}
	unpacker := NewUnpacker(len(packetOf(1)))
	if err := unpacker.Unpack(packetOf(1), keep); err != nil || string(got.Data) != "hi" || got.Queued.Sub(queued).Abs() > time.Millisecond || unpacker.Lost != 5 {
		t.Errorf("got %+v after %d lost: %v", got, unpacker.Lost, err)
	}
	if err := unpacker.Unpack(packetOf(2), keep); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("another version gives %v", err)
	}
}
