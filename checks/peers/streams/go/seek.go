package main

import (
	"bytes"
	"io"
	"log"

	"github.com/klauspost/compress/s2"
)

const (
	mib = 1 << 20
	// More than a chunk, so that each read crosses into the next.
	span = 70_000
)

type counted struct {
	io.ReadSeeker
	read int
}

func (c *counted) Read(buffer []byte) (int, error) {
	n, err := c.ReadSeeker.Read(buffer)
	c.read += n
	return n, err
}

// seek has S2 read file at many offsets, by its index.
func seek(file, plain []byte) {
	transport := &counted{ReadSeeker: bytes.NewReader(file)}
	// Asking for random access makes a missing index an error.
	reader := must(s2.NewReader(transport).ReadSeeker(true, nil))
	// Backwards, around where the entries fall, and between them.
	offsets := []int{len(plain) - 1}
	for at := len(plain) / mib * mib; at >= 0; at -= mib / 2 {
		offsets = append(offsets, at+1, at, at-1)
	}
	for _, offset := range offsets {
		if offset < 0 || offset >= len(plain) {
			continue
		}
		transport.read = 0
		must(reader.Seek(int64(offset), io.SeekStart))
		expected := plain[offset:]
		if len(expected) > span {
			expected = expected[:span]
		}
		// S2 cannot seek again once a read has met the end, so ask for no more than there is.
		actual := make([]byte, len(expected))
		must(io.ReadFull(reader, actual))
		if !bytes.Equal(actual, expected) {
			log.Fatalf("wrong bytes at %d", offset)
		}
		// Entries are about 1 MiB apart. With some missing, S2 would read on from an earlier one.
		if transport.read > 3*mib/2 {
			log.Fatalf("a seek to %d read %d bytes", offset, transport.read)
		}
	}
	end := must(reader.Seek(0, io.SeekEnd))
	if rest := must(io.ReadAll(reader)); end != int64(len(plain)) || len(rest) > 0 {
		log.Fatalf("the index puts the end at %d, with %d bytes after it", end, len(rest))
	}
}
