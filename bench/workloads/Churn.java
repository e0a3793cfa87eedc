import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/**
 * Churn ROUNDS: builds trees that live long enough to be promoted, and uses the parts of the JDK
 * that are made of Unsafe and native code. It prints a checksum, and the collections on standard
 * error. Run it with -Xmx16m -Xmn2m.
 */
public final class Churn {
    private static final Map<Integer, Tree> KEPT = new ConcurrentHashMap<>();

    private static final class Tree {
        final Tree left;
        final Tree right;

        Tree(int depth) {
            left = depth == 0 ? null : new Tree(depth - 1);
            right = depth == 0 ? null : new Tree(depth - 1);
        }

        int size() { return left == null ? 1 : 1 + left.size() + right.size(); }
    }

    private static int roundTrip(String text) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (GZIPOutputStream out = new GZIPOutputStream(packed)) {
            out.write(text.getBytes());
        }
        try (GZIPInputStream in =
                 new GZIPInputStream(new ByteArrayInputStream(packed.toByteArray()))) {
            byte[] bytes = in.readAllBytes();
            ByteBuffer direct = ByteBuffer.allocateDirect(bytes.length).put(bytes);
            return Arrays.hashCode(bytes) + direct.getInt(1) + ByteBuffer.wrap(bytes).getInt(3);
        }
    }

    private static long round(int number) {
        Tree tree = new Tree(13);
        KEPT.put(number % 16, tree);
        try {
            return tree.size() + roundTrip(("round " + number).repeat(20));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static void main(String[] arguments) {
        System.out.println(
            IntStream.range(0, Integer.parseInt(arguments[0])).parallel().mapToLong(Churn::round).sum());
        for (GarbageCollectorMXBean each : ManagementFactory.getGarbageCollectorMXBeans()) {
            System.err.println(each.getName() + " " + each.getCollectionCount());
        }
    }
}
