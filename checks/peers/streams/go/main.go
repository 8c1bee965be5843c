// The golang/snappy and S2 side of each check, from standard input to standard output.
//
//	peer write MODE | read go-snappy|s2 | seek PLAIN_FILE | echo ADDRESS
package main

import (
	"io"
	"log"
	"os"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/s2"
)

var compatible, indexed = s2.WriterSnappyCompat(), s2.WriterAddIndex()

var s2Modes = map[string][]s2.WriterOption{
	"s2":              {compatible},
	"s2-better":       {compatible, s2.WriterBetterCompression()},
	"s2-best":         {compatible, s2.WriterBestCompression()},
	"s2-index":        {compatible, indexed},
	"s2-index-padded": {compatible, indexed, s2.WriterPadding(200_000)},
	"s2-index-5000":   {compatible, indexed, s2.WriterBlockSize(5000)},
	"s2-native":       {},
}

func main() {
	log.SetFlags(0)
	switch command, argument := os.Args[1], os.Args[2]; command {
	case "write":
		writer := newWriter(argument)
		must(writer.Write(must(io.ReadAll(os.Stdin))))
		check(writer.Close())
	case "read":
		must(io.Copy(os.Stdout, newReader(argument)))
	case "seek":
		seek(must(io.ReadAll(os.Stdin)), must(os.ReadFile(argument)))
	case "echo":
		echo(argument, must(io.ReadAll(os.Stdin)))
	default:
		log.Fatal("unknown command ", command)
	}
}

func newWriter(mode string) io.WriteCloser {
	if mode == "go-snappy" {
		return snappy.NewBufferedWriter(os.Stdout)
	}
	options, known := s2Modes[mode]
	if !known {
		log.Fatal("unknown mode ", mode)
	}
	return s2.NewWriter(os.Stdout, options...)
}

func newReader(library string) io.Reader {
	if library == "go-snappy" {
		return snappy.NewReader(os.Stdin)
	}
	return s2.NewReader(os.Stdin)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
