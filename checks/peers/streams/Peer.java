import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.apache.commons.compress.compressors.snappy.FramedSnappyCompressorInputStream;
import org.apache.commons.compress.compressors.snappy.FramedSnappyCompressorOutputStream;
import org.xerial.snappy.SnappyFramedInputStream;
import org.xerial.snappy.SnappyFramedOutputStream;

/**
 * The Java side of each check, from standard input to standard output.
 *
 * <pre>Peer read|write snappy-java|commons-compress</pre>
 */
class Peer {
    public static void main(String[] arguments) throws IOException {
        boolean xerial = arguments[1].equals("snappy-java");
        InputStream input = new ByteArrayInputStream(System.in.readAllBytes());
        OutputStream output = new BufferedOutputStream(System.out);
        if (arguments[0].equals("read")) {
            input = xerial
                    ? new SnappyFramedInputStream(input)
                    : new FramedSnappyCompressorInputStream(input);
        } else {
            output = xerial
                    ? new SnappyFramedOutputStream(output)
                    : new FramedSnappyCompressorOutputStream(output);
        }
        input.transferTo(output);
        output.close();
    }
}
