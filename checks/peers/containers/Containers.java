import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.compress.SnappyCodec;
import org.xerial.snappy.SnappyHadoopCompatibleOutputStream;
import org.xerial.snappy.SnappyInputStream;
import org.xerial.snappy.SnappyOutputStream;

/**
 * Converts a file in place for each line of standard input, and answers "ok" or the error. One JVM
 * serves every check, as starting one costs more than most of them.
 *
 * <pre>
 * Containers FILE
 *     read snappy-java|hadoop
 *     write snappy-java|snappy-java-hadoop|hadoop BUFFER_SIZE BYTES_PER_WRITE
 * </pre>
 */
class Containers {
    public static void main(String[] arguments) throws IOException {
        Path file = Path.of(arguments[0]);
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
        for (String request; (request = requests.readLine()) != null; ) {
            String[] words = request.split(" ");
            try {
                if (words[0].equals("read")) {
                    Files.write(file, read(file, words[1]));
                } else {
                    write(file, words[1], Integer.parseInt(words[2]), Integer.parseInt(words[3]));
                }
                System.out.println("ok");
            } catch (IOException | RuntimeException error) {
                System.out.println(error.toString().replace('\n', ' '));
            }
        }
    }

    static byte[] read(Path file, String library) throws IOException {
        try (InputStream source = Files.newInputStream(file);
                InputStream input = switch (library) {
                    case "snappy-java" -> new SnappyInputStream(source);
                    case "hadoop" -> hadoop(new Configuration(false)).createInputStream(source);
                    default -> throw new IllegalArgumentException(library);
                }) {
            return input.readAllBytes();
        }
    }

    static void write(Path file, String library, int bufferSize, int step) throws IOException {
        byte[] plain = Files.readAllBytes(file);
        try (OutputStream output = writer(Files.newOutputStream(file), library, bufferSize)) {
            for (int at = 0; at < plain.length; at += step) {
                output.write(plain, at, Math.min(step, plain.length - at));
            }
        }
    }

    static OutputStream writer(OutputStream sink, String library, int bufferSize) throws IOException {
        return switch (library) {
            case "snappy-java" -> new SnappyOutputStream(sink, bufferSize);
            case "snappy-java-hadoop" -> new SnappyHadoopCompatibleOutputStream(sink, bufferSize);
            case "hadoop" -> {
                Configuration settings = new Configuration(false);
                settings.setInt("io.compression.codec.snappy.buffersize", bufferSize);
                SnappyCodec codec = hadoop(settings);
                // A compressor of its own, as a pooled one would keep an earlier buffer size.
                yield codec.createOutputStream(sink, codec.createCompressor());
            }
            default -> throw new IllegalArgumentException(library);
        };
    }

    static SnappyCodec hadoop(Configuration settings) {
        SnappyCodec codec = new SnappyCodec();
        codec.setConf(settings);
        return codec;
    }
}
