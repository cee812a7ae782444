import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.*;
import java.lang.reflect.*;
import java.util.*;
import java.util.concurrent.*;
import org.infinispan.client.hotrod.RemoteCacheManager;
import org.infinispan.client.hotrod.configuration.ConfigurationBuilder;
import org.infinispan.commons.marshall.Marshaller;

/** Runs lines of `ID COMMAND CLIENT ARGUMENT...` side by side. It uses only what every client from 6 to 16 has. */
public class Driver {
  static final Map<String, Map<String, String>> caches = new ConcurrentHashMap<>();

  public static void main(String[] arguments) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(4);
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      String[] words = line.split(" ");
      threads.execute(() -> {
        try {
          System.out.println("@ " + words[0] + " ok " + run(words));
        } catch (Throwable failure) {
          System.out.println("@ " + words[0] + " failed " + String.valueOf(failure).replace('\n', ' '));
        }
      });
    }
    Runtime.getRuntime().halt(0);
  }

  static Object run(String[] words) throws Exception {
    Map<String, String> cache = caches.get(words[2]);
    return switch (words[1]) {
      case "open" -> caches.put(words[2], open(words[3], Arrays.copyOfRange(words, 4, words.length)));
      case "put" -> cache.put(words[3], words[4]);
      case "get" -> cache.get(words[3]);
      default -> {
        StringJoiner keys = new StringJoiner(",");
        for (Map.Entry<String, String> entry : cache.entrySet()) keys.add(entry.getKey());
        yield keys;
      }
    };
  }

  static Map<String, String> open(String cacheName, String[] settings) throws Exception {
    Properties properties = new Properties();
    for (String setting : settings) properties.load(new StringReader("infinispan.client.hotrod." + setting));
    boolean wraps = properties.remove("infinispan.client.hotrod.wraps") != null;
    ConfigurationBuilder builder = new ConfigurationBuilder().withProperties(properties);
    if (wraps) builder.marshaller(wrapping());
    return new RemoteCacheManager(builder.build()).<String, String>getCache(cacheName);
  }

  /** Short strings as ProtoStream has them, for the clients that come without it. */
  static Marshaller wrapping() {
    InvocationHandler handler = (proxy, method, given) -> switch (method.getName()) {
      case "objectToByteBuffer" -> ("J" + (char) ((String) given[0]).length() + given[0]).getBytes(UTF_8);
      case "objectFromByteBuffer" -> new String((byte[]) given[0], UTF_8).substring(2);
      case "mediaType" -> method.getReturnType().getField("APPLICATION_PROTOSTREAM").get(null);
      default -> null;
    };
    Class<?>[] interfaces = {Marshaller.class};
    return (Marshaller) Proxy.newProxyInstance(Driver.class.getClassLoader(), interfaces, handler);
  }
}
