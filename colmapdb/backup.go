package colmapdb

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/bits"
	"slices"
)

// A backup holds a pair's rows from before the first sync, and enough about the
// rows that the last sync left to tell later what other programs did to them.
type backup struct {
	// original has a row for each side that is kept. That row need not exist.
	original pairRows
	kept     [len(sides)]bool
	// placeholders tells that the rows come from a file of COLMAP 3 or older.
	placeholders bool
	// degenerate tells that another program marked the pair so after a sync.
	degenerate bool
	left       fingerprint
}

// A fingerprint describes the rows that a sync left.
type fingerprint struct {
	matches  [len(sides)]digest
	geometry digest
	config   int64
	count    int64
	// completed tells that they may hold matches which the originals lack.
	completed bool
}

// flags returns the booleans in the order of their bits in the first byte.
func (b *backup) flags() [7]*bool {
	return [...]*bool{
		&b.kept[rawSide], &b.kept[verifiedSide], &b.original[rawSide].exists, &b.original[verifiedSide].exists,
		&b.placeholders, &b.degenerate, &b.left.completed,
	}
}

// The ways to store a cell, which its first byte names.
const (
	tagNull = iota
	tagInteger
	tagFloat
	tagText
	tagBlob
	tagZeros     // a blob of zero bytes, as most placeholders are
	tagNarrow    // matches whose indices fit 16 bits
	tagSelection // a bit for each raw match, as verification only removes some
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// appendTo encodes the backup.
func (b *backup) appendTo(out []byte) []byte {
	start := len(out)
	var flags byte
	for bit, set := range b.flags() {
		if *set {
			flags |= 1 << bit
		}
	}
	out = append(out, flags)
	out = append(append(append(out, b.left.matches[rawSide][:]...), b.left.matches[verifiedSide][:]...), b.left.geometry[:]...)
	out = binary.AppendVarint(binary.AppendVarint(out, b.left.config), b.left.count)
	var raw []byte
	for _, s := range sides {
		r := &b.original[s]
		if !r.exists {
			continue
		}
		for _, c := range r.cells(s == verifiedSide) {
			if blob, ok := c.value.([]byte); ok && c == &r.data {
				out, raw = appendMatchesCell(out, blob, raw), blob
			} else {
				out = appendCell(out, *c)
			}
		}
	}
	return le.AppendUint32(out, crc32.Checksum(out[start:], castagnoli))
}

func appendHeader(out []byte, tag byte, size int) []byte {
	return binary.AppendVarint(append(out, tag), int64(size))
}

func appendCell(out []byte, c cell) []byte {
	switch value := c.value.(type) {
	case int64:
		return binary.AppendVarint(append(out, tagInteger), value)
	case float64:
		return le.AppendUint64(append(out, tagFloat), math.Float64bits(value))
	case string:
		return append(appendHeader(out, tagText, len(value)), value...)
	case []byte:
		if len(value) <= matrixSize && !slices.ContainsFunc(value, func(b byte) bool { return b != 0 }) {
			return appendHeader(out, tagZeros, len(value))
		}
		return append(appendHeader(out, tagBlob, len(value)), value...)
	}
	return append(out, tagNull)
}

// appendMatchesCell stores a blob of matches in the shortest way that fits it.
func appendMatchesCell(out, blob, raw []byte) []byte {
	if len(blob) == 0 || len(blob)%matchSize != 0 {
		return appendCell(out, cell{blob})
	}
	if packed, ok := appendSelection(append(out, tagSelection), blob, raw); ok {
		return packed
	}
	if packed, ok := appendNarrow(appendHeader(out, tagNarrow, len(blob)/2), blob); ok {
		return packed
	}
	return appendCell(out, cell{blob})
}

// appendSelection marks which matches of all make up some, if any do in order.
func appendSelection(out, some, all []byte) (_ []byte, ok bool) {
	for group := range slices.Chunk(all, 8*matchSize) {
		var marks byte
		for i := 0; len(group) >= matchSize && len(some) >= matchSize; i, group = i+1, group[matchSize:] {
			if le.Uint64(group) == le.Uint64(some) {
				marks, some = marks|1<<i, some[matchSize:]
			}
		}
		out = append(out, marks)
	}
	return out, len(some) == 0
}

func appendNarrow(out, blob []byte) (_ []byte, ok bool) {
	var seen uint64
	for out = slices.Grow(out, len(blob)/2); len(blob) >= matchSize; blob = blob[matchSize:] {
		m := le.Uint64(blob)
		seen |= m
		out = le.AppendUint32(out, uint32(m|m>>16))
	}
	return out, seen&0xffff0000_ffff0000 == 0
}

var errBackup = errors.New("its backup is incomplete or fails its checksum")

func decodeBackup(data []byte) (*backup, error) {
	end := len(data) - crc32.Size
	if end < 0 || crc32.Checksum(data[:end], castagnoli) != le.Uint32(data[end:]) {
		return nil, errBackup
	}
	b, d := new(backup), decoder{rest: data[:end]}
	flags := d.byte()
	for bit, set := range b.flags() {
		*set = flags&(1<<bit) != 0
	}
	for _, target := range []*digest{&b.left.matches[rawSide], &b.left.matches[verifiedSide], &b.left.geometry} {
		*target = storedDigest(d.take(int64(len(target))))
	}
	b.left.config, b.left.count = d.varint(), d.varint()
	for _, s := range sides {
		if r := &b.original[s]; r.exists {
			for _, c := range r.cells(s == verifiedSide) {
				*c = d.cell(b.original[rawSide].data)
			}
		}
	}
	if d.failed || len(d.rest) > 0 {
		return nil, errBackup
	}
	return b, nil
}

// A decoder returns zero values from the first fault on.
type decoder struct {
	rest   []byte
	failed bool
}

func (d *decoder) take(size int64) (taken []byte) {
	d.failed = d.failed || size < 0 || size > int64(len(d.rest))
	if !d.failed {
		taken, d.rest = d.rest[:size:size], d.rest[size:]
	}
	return taken
}

func (d *decoder) byte() byte {
	if taken := d.take(1); !d.failed {
		return taken[0]
	}
	return 0
}

func (d *decoder) varint() int64 {
	value, size := binary.Varint(d.rest)
	d.failed = d.failed || size == 0
	d.take(int64(size))
	return value
}

func (d *decoder) cell(raw cell) cell {
	switch d.byte() {
	case tagNull:
		return cell{}
	case tagInteger:
		return cell{d.varint()}
	case tagFloat:
		var value [1]float64
		fillFloats(value[:], d.take(8))
		return cell{value[0]}
	case tagText:
		return cell{string(d.take(d.varint()))}
	case tagBlob:
		return cell{d.take(d.varint())}
	case tagZeros:
		if size := d.varint(); size >= 0 && size <= matrixSize {
			return cell{make([]byte, size)}
		}
	case tagNarrow:
		return cell{widen(d.take(d.varint()))}
	case tagSelection:
		all := raw.bytes()
		return cell{selection(all, d.take(int64(len(all)/matchSize+7)/8))}
	}
	d.failed = true
	return cell{}
}

func widen(narrow []byte) []byte {
	blob := make([]byte, 0, 2*len(narrow))
	for ; len(narrow) >= 4; narrow = narrow[4:] {
		blob = le.AppendUint64(blob, uint64(le.Uint16(narrow))|uint64(le.Uint16(narrow[2:]))<<32)
	}
	return blob
}

func selection(all, marks []byte) []byte {
	count := 0
	for _, eight := range marks {
		count += bits.OnesCount8(eight)
	}
	blob := make([]byte, 0, count*matchSize)
	for i := range min(len(all)/matchSize, 8*len(marks)) {
		if marks[i/8]&(1<<(i%8)) != 0 {
			blob = le.AppendUint64(blob, le.Uint64(all[i*matchSize:]))
		}
	}
	return blob
}
